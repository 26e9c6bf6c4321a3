// Asks the station for frames, and hands each to the parts of the page.

import { Cards, isStale } from "./cards.js";
import { DepthView } from "./depth.js";
import { byId, element, render, setText } from "./dom.js";
import { EventList } from "./events.js";
import { Faults } from "./faults.js";
import { Glide } from "./glide.js";
import { showNotices } from "./notices.js";
import { Orders } from "./orders.js";
import { PlanView } from "./plan.js";
import { Player } from "./player.js";
import { Plots } from "./plots.js";
import { Settings } from "./settings.js";
import { Refusal, get } from "./station.js";
import { offerTab } from "./tabs.js";
import { STATES } from "./words.js";

const FRAME_MS = 200;
const PAST_MS = 1000;
const RETRY_MS = 700;
const OFFLINE_MS = 2000;
const PAINT_MS = 30;

let about = null;
let frame = null;
let heardAt = 0;
let pastAt = -Infinity;
let refusal = "";
let wake = () => {};

const orders = new Orders();
const cards = new Cards(orders, () => wake());
const settings = new Settings(orders);
const faults = new Faults();
const events = new EventList();
const plots = new Plots();
const glide = new Glide();
const plan = new PlanView();
const depth = new DepthView();
const player = new Player(() => {
  pastAt = -Infinity;
  wake();
});

async function meetStation() {
  about = await get("about");
  about.names = Object.keys(about.devices);
  about.live = !about.span_s;
  document.title = `${about.title} · gyre`;
  setText(byId("title"), about.title);
  for (const part of [orders, cards, settings, faults, events, plots, plan, depth, player]) part.meet(about);
}

async function poll() {
  if (!about) await meetStation();
  const t = player.t;
  const next = await get("frame", { t, seen_by: cards.chosen });
  if (next.session !== about.session) await meetStation();
  [frame, heardAt, refusal] = [next, performance.now(), ""];
  glide.towards(frame.scene, player.speed);
  show();
  if (heardAt - pastAt > PAST_MS && !isOver()) {
    pastAt = heardAt;
    const past = await get("past", { t });
    plots.show(past);
    events.showPast(past);
  }
}

/** The bench gives its verdict as it closes, so there is nothing more to ask for. */
const isOver = () => Boolean(about?.live) && frame?.banner?.good != null;

async function keepPolling() {
  while (!isOver()) {
    const woken = new Promise((resolve) => (wake = resolve));
    let dueAt = performance.now() + FRAME_MS;
    try {
      await poll();
    } catch (error) {
      const unreachable = error instanceof DOMException || /fetch|network|load/i.test(error.message);
      if (error instanceof Refusal) refusal = error.message;
      else if (!unreachable) reportError(error);
      dueAt += RETRY_MS;
    }
    await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, dueAt - performance.now()))]);
  }
}

function show() {
  const silentMs = performance.now() - heardAt;
  const offline = silentMs > OFFLINE_MS && !isOver();
  document.body.classList.toggle("offline", offline);
  showNotices({ about, frame, refusal, over: isOver(), silentS: offline ? silentMs / 1000 : 0 });
  if (!frame) return;
  const extraS = offline && about.live ? silentMs / 1000 : 0;
  const fleet = frame.cards.map((card) => ({ ...card, age_s: card.age_s === null ? null : card.age_s + extraS }));
  for (const card of fleet) card.stale = isStale(card, about);
  setText(byId("summary"), `${about.mission} (${about.method}) · ${about.live ? "" : "playback · "}${tally(fleet)}`);
  orders.show(frame, fleet);
  document.body.classList.toggle("over", isOver());
  cards.show(fleet);
  settings.show(fleet);
  if (!offline) events.showAlerts(fleet);
  plan.show(frame.scene, fleet);
  const notes = fleet.find((card) => card.name === frame.scene.viewer)?.status?.view.notes ?? [];
  if (notes.length) offerTab("notes", true);
  render(byId("notes"), [frame.scene.viewer, notes], () => [
    element("h2", "", `As ${frame.scene.viewer} has it`),
    ...notes.map((note) => element("p", "", note.replaceAll("  ", "\n"))),
  ]);
}

function tally(fleet) {
  const counts = new Map();
  for (const { stale, status } of fleet) {
    const word = stale ? "not heard" : status.state === "idle" && status.ready ? "ready" : STATES[status.state][0];
    counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  return [...counts].map(([word, count]) => `${count} ${word.toLowerCase()}`).join(", ");
}

let paintedAt = 0;

function paint(now) {
  requestAnimationFrame(paint);
  if (now - paintedAt < PAINT_MS) return;
  player.advance((now - paintedAt) / 1000);
  paintedAt = now;
  const scene = glide.at(now);
  if (!scene) return;
  plan.paint(scene);
  depth.paint(scene);
}

setInterval(() => performance.now() - heardAt > OFFLINE_MS && show(), 500);
requestAnimationFrame(paint);
keepPolling();
