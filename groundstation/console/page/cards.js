// A card for each vehicle. Pressing its name shows the plan as that vehicle believes it.

import { button, byId, element, render, setText } from "./dom.js";
import { OUTCOME_TONES, replyText } from "./orders.js";
import { colourOf } from "./pen.js";
import { SEVERITIES, STATES, age, capital, percent } from "./words.js";

const MAX_FULL_CARDS = 6;
const ANSWER_SHOWN_S = 15;
const NEXT_ORDER = { idle: "start", stopped: "start", engaging: "hold", active: "hold", holding: "resume" };
const DEVICE_TONES = { ok: "good", stale: "warn", lost: "bad" };
const FIXES = { plain: "Plain", differential: "DGPS", "rtk-float": "Float", "rtk-fixed": "RTK" };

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
    byId("cards").classList.toggle("crowded", about.names.length > MAX_FULL_CARDS);
  }

  show(frame, fleet) {
    for (const card of fleet) {
      const order = frame.orders.find(({ replies }) => replies.some((reply) => reply.vehicle === card.name));
      this.#cards.get(card.name)?.show(card, card.name === this.chosen, frame.t - order?.t < ANSWER_SHOWN_S && order);
    }
  }
}

class Card {
  constructor(name, index, about, orders, choose) {
    const badge = element("span", "badge", String(index + 1));
    badge.style.background = colourOf(index);
    this.state = element("span", "state");
    this.who = button("", "who", () => choose(name));
    this.who.append(badge, element("span", "name", name), this.state);
    this.next = button("", "", () => orders.give(this.nextOrder, [name]));
    const stop = button("Stop", "stop", () => orders.give("stop", [name]));
    stop.setAttribute("aria-label", `Stop ${name}`);
    this.answer = element("p", "answer");
    this.facts = element("dl", "facts");
    this.devices = element("ul", "devices");
    this.problems = element("ul", "problems");
    const top = element("div", "top", this.who, about.may_command && about.live && this.next, about.may_command && about.live && stop);
    this.root = element("article", "card", top, this.facts, this.devices, this.problems, this.answer);
    this.root.setAttribute("aria-label", name);
  }

  show(card, chosen, order) {
    const { name, status, stale } = card;
    this.root.classList.toggle("stale", stale);
    this.root.classList.toggle("chosen", chosen);
    this.who.setAttribute("aria-pressed", chosen);
    const [words, tone] = stateOf(card);
    setText(this.state, words, `state signed ${tone}`);

    this.nextOrder = NEXT_ORDER[status?.state];
    this.next.disabled = !this.nextOrder;
    setText(this.next, capital(this.nextOrder ?? "start"));
    this.next.setAttribute("aria-label", `${this.next.textContent} ${name}`);

    const reply = order && order.replies.find((each) => each.vehicle === name);
    this.answer.hidden = !reply || reply.outcome === "accepted";
    if (reply) setText(this.answer, `${capital(order.action)} ${replyText(reply)}`, `answer signed ${OUTCOME_TONES[reply.outcome]}`);

    this.facts.hidden = !status;
    if (!status) return;
    render(this.facts, factsOf(card), (facts) => facts.map(fact));
    render(this.devices, status.devices ?? [], (devices) => devices.map(device));
    render(this.problems, problemsOf(status), (problems) => problems.map(problem));
  }
}

function stateOf({ status, stale, age_s }) {
  if (!status) return ["Never heard", "bad"];
  if (stale) return [`Silent for ${age(age_s)}`, "bad"];
  if (status.state === "idle") return status.ready ? ["Ready", "good"] : ["Not ready", "warn"];
  const [word, tone] = STATES[status.state];
  return [status.state === "active" && status.view.phase ? `${word}: ${status.view.phase}` : word, tone];
}

function factsOf({ status, stale, age_s }) {
  const has = (...names) => status.alerts?.some((alert) => names.includes(alert.name));
  const volts = status.battery_v == null ? "" : `${status.battery_v.toFixed(1)} V`;
  const charge = status.battery == null ? volts : percent(status.battery);
  return [
    [status.armed ? "Armed in" : "Disarmed in", status.mode || "unknown"],
    ["Battery", charge || "unknown", has("battery_low", "battery_critical") && "warn"],
    ["Link", age(age_s), stale && "bad"],
    ["Load", percent(status.load ?? 0), has("loop_overrun", "loop_overloaded") && "warn"],
    status.depth_m == null ? ["GPS", FIXES[status.fix_quality] ?? "none"] : ["Depth", `${status.depth_m.toFixed(1)} m`],
  ];
}

function fact([label, value, tone]) {
  return element("div", label === "Link" && "link", element("dt", "", label), element("dd", tone && `signed ${tone}`, value));
}

function device({ name, driver, health, rate_hz, wanted_hz, damaged, invalid }) {
  const rate = `${rate_hz < 3 ? (rate_hz ?? 0).toFixed(1) : Math.round(rate_hz)} Hz`;
  const tone = health === "ok" && rate_hz < wanted_hz / 2 ? "warn" : DEVICE_TONES[health];
  const node = element("li", tone === "good" ? tone : `signed ${tone}`, `${name} ${health === "ok" ? rate : health}`);
  node.title = `${driver}: ${wanted_hz} Hz wanted; ${damaged} frames damaged, ${invalid} measurements invalid`;
  return node;
}

/** Before a start this is the preflight list, so it shows advice too. */
function problemsOf({ state, alerts = [] }) {
  const waiting = state === "idle" || state === "stopped";
  return alerts
    .filter((alert) => waiting || alert.severity !== "note")
    .map(({ text, remedy, severity, blocks_start }) => {
      const blocks = waiting && blocks_start;
      return [blocks ? "bad" : SEVERITIES[severity].tone, blocks ? `Blocks the start: ${text}` : text, remedy];
    });
}

function problem([tone, text, remedy]) {
  return element("li", `signed ${tone}`, text, remedy && element("span", "remedy", remedy));
}
