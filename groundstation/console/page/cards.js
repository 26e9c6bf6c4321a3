// A card for each vehicle. Pressing its name opens it, and shows the plan as that vehicle believes it.
// Under way a closed card keeps its height whatever happens, so that no Stop button moves under a finger.

import { button, byId, element, render, setText } from "./dom.js";
import { colourOf } from "./pen.js";
import { SEVERITIES, STATES, age, capital, percent, subject } from "./words.js";

const MAX_FULL_CARDS = 6;
const MAX_CARDS_ABOVE_EVENTS = 2;
const NEXT_ORDER = { idle: "start", stopped: "start", engaging: "hold", active: "hold", holding: "resume" };
const DEVICE_TONES = { ok: "good", stale: "warn", lost: "bad" };
const FIXES = { plain: "Plain", differential: "DGPS", "rtk-float": "Float", "rtk-fixed": "RTK" };

const isWaiting = ({ state }) => state === "idle" || state === "stopped";

export const isStale = (card, about) => card.age_s === null || card.age_s > about.stale_s;

export class Cards {
  chosen = "";
  #cards = new Map();

  constructor(orders, onChoice) {
    this.orders = orders;
    this.onChoice = onChoice;
  }

  meet(about) {
    const choose = (name) => {
      this.chosen = this.chosen === name ? "" : name;
      this.onChoice();
    };
    this.#cards = new Map(about.names.map((name, index) => [name, new Card(name, index, about, this.orders, choose)]));
    byId("cards").replaceChildren(...[...this.#cards.values()].map((card) => card.root));
    document.body.classList.toggle("crowded", about.names.length > MAX_FULL_CARDS);
    document.body.classList.toggle("few", about.names.length <= MAX_CARDS_ABOVE_EVENTS);
  }

  show(fleet) {
    const preflight = fleet.every(({ status }) => !status || isWaiting(status));
    for (const card of fleet) this.#cards.get(card.name)?.show(card, card.name === this.chosen, preflight);
  }
}

class Card {
  constructor(name, index, about, orders, choose) {
    const badge = element("span", "badge", String(index + 1));
    badge.style.background = colourOf(index);
    this.state = element("span", "state");
    this.who = button("", "who", () => choose(name));
    this.phase = element("span", "phase");
    this.who.append(badge, element("span", "name", name, this.phase), this.state);
    this.who.title = `${name}: open its card, and see the plan as it believes it`;
    this.next = button("", "", () => orders.give(this.nextOrder, [name]));
    const stop = button("Stop", "stop", () => orders.give("stop", [name]));
    stop.setAttribute("aria-label", `Stop ${name}`);
    this.gist = element("p", "gist");
    this.facts = element("dl", "facts");
    this.devices = element("ul", "devices");
    this.problems = element("ul", "problems");
    const top = element("div", "top", this.who, about.may_command && about.live && this.next, about.may_command && about.live && stop);
    this.root = element("article", "card", top, this.facts, this.devices, this.gist, this.problems);
    this.root.setAttribute("aria-label", name);
    this.mission = about.mission;
  }

  show(card, chosen, preflight) {
    const { name, status, stale } = card;
    this.root.classList.toggle("stale", stale);
    this.root.classList.toggle("chosen", chosen);
    this.who.setAttribute("aria-pressed", chosen);
    const [words, tone] = stateOf(card);
    setText(this.state, words, `state signed ${tone}`);
    setText(this.phase, status?.state === "active" && !stale ? (status.view.phase ?? "") : "");

    this.nextOrder = NEXT_ORDER[status?.state];
    this.next.disabled = !this.nextOrder;
    setText(this.next, capital(this.nextOrder ?? "start"));
    this.next.setAttribute("aria-label", `${this.next.textContent} ${name}`);

    this.facts.hidden = this.gist.hidden = !status;
    if (!status) return;
    render(this.facts, factsOf(card, this.mission), (facts) => facts.map(fact));
    render(this.devices, (status.devices ?? []).map(deviceOf), (devices) => devices.map(device));
    const problems = problemsOf(status);
    const listed = chosen || (preflight && !status.ready) ? problems : [];
    render(this.problems, listed, () => listed.map(problem));
    this.gist.hidden = listed.length > 0;
    const [gistTone, gist] = gistOf(status, problems);
    setText(this.gist, gist, `gist signed ${gistTone}`);
    this.root.dataset.tone = gistTone;
  }
}

function stateOf({ status, stale, age_s }) {
  if (!status) return ["Never heard", "bad"];
  if (stale) return [`Silent ${age(age_s)}`, "bad"];
  if (status.state === "idle") return status.ready ? ["Ready", "good"] : ["Not ready", "warn"];
  return STATES[status.state];
}

/** The gravest thing about it, in one line. */
function gistOf({ state }, problems) {
  const [[tone, text] = []] = problems.filter(([each]) => each !== "plain");
  if (state === "holding" && tone !== "bad") return ["warn", "Waiting for Resume"];
  if (!tone) return ["good", "No alerts"];
  return [tone, subject(text) + (problems.length > 1 ? ` (+${problems.length - 1})` : "")];
}

function factsOf({ status, stale, age_s }, mission) {
  const has = (...names) => status.alerts?.some((alert) => names.includes(alert.name));
  const volts = status.battery_v == null ? "" : `${status.battery_v.toFixed(1)} V`;
  const charge = status.battery == null ? volts : percent(status.battery);
  return [
    [status.armed ? "Armed in" : "Disarmed in", status.mode || "unknown"],
    ["Battery", charge || "unknown", has("battery_low", "battery_critical") && "warn"],
    ["Link", age(age_s), stale && "bad"],
    ["Load", percent(status.load ?? 0), has("loop_overrun", "loop_overloaded") && "warn"],
    whereabouts(status, mission),
  ];
}

function whereabouts({ depth_m, view, fix_quality }, mission) {
  const metres = (value) => (value == null ? "unknown" : `${value.toFixed(1)} m`);
  if (mission === "follow") return ["Depth", metres(depth_m)];
  return mission === "monitor" ? ["Height", metres(view.gauges?.height_m)] : ["GPS", FIXES[fix_quality] ?? "none"];
}

function fact([label, value, tone]) {
  return element("div", label === "Link" && "link", element("dt", "", label), element("dd", tone && `signed ${tone}`, value));
}

function deviceOf({ name, driver, health, rate_hz, wanted_hz, damaged, invalid }) {
  const rate = `${rate_hz < 3 ? (rate_hz ?? 0).toFixed(1) : Math.round(rate_hz)} Hz`;
  const tone = health === "ok" && rate_hz < wanted_hz / 2 ? "warn" : DEVICE_TONES[health];
  const details = `${driver}: ${wanted_hz} Hz wanted; ${damaged} frames damaged, ${invalid} measurements invalid`;
  return [tone, `${name} ${health === "ok" ? rate : health}`, details];
}

function device([tone, words, title]) {
  return Object.assign(element("li", tone === "good" ? tone : `signed ${tone}`, words), { title });
}

/** Before a start this is the preflight list, so it shows advice too. */
function problemsOf(status) {
  const waiting = isWaiting(status);
  return (status.alerts ?? [])
    .filter((alert) => waiting || alert.severity !== "note")
    .map(({ text, remedy, severity, blocks_start }) => {
      const blocks = waiting && blocks_start;
      return [blocks ? "bad" : SEVERITIES[severity].tone, blocks ? `Blocks the start: ${text}` : text, remedy];
    })
    .sort(([a], [b]) => (b === "bad") - (a === "bad"));
}

function problem([tone, text, remedy]) {
  return element("li", `signed ${tone}`, text, remedy && element("span", "remedy", remedy));
}
