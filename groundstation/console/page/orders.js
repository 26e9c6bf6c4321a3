// Start, hold, resume and stop, and each vehicle's answer.

import { button, byId, element, render, setText } from "./dom.js";
import { post } from "./station.js";
import { STATES, capital, several } from "./words.js";

const OUTCOME_TONES = { pending: "plain", accepted: "good", refused: "bad", timeout: "bad" };
const OUTCOME_WORDS = { pending: "yet to answer", accepted: "accepted", refused: "refused", timeout: "timed out" };
const SUCCESS_SHOWN_S = 8;
const MAX_SINGLY = 6;

export class Orders {
  #fleet = [];
  #toConfirm = [];
  #failure = null;
  #dismissed = null;

  constructor() {
    for (const action of ["start", "hold", "resume", "stop"]) {
      byId(`${action}-all`).addEventListener("click", () => this.give(action, []));
    }
    byId("confirm-no").addEventListener("click", () => byId("confirm").close());
    byId("confirm-yes").addEventListener("click", () => this.send("start", this.#toConfirm));
    addEventListener("keydown", (event) => event.key === "Escape" && byId("confirm").close());
  }

  meet(about) {
    byId("commands").hidden = !about.live;
    for (const each of byId("commands").children) each.disabled = !about.may_command;
    byId("confirm").close();
  }

  /** No `vehicles` means all. */
  give(action, vehicles) {
    if (action !== "start") return this.send(action, vehicles);
    this.#toConfirm = vehicles;
    byId("confirm").show();
    this.#showConfirmation();
  }

  async send(action, vehicles, settings = {}) {
    byId("confirm").close();
    const reason = await post("order", { action, vehicles, settings });
    const advice = action === "stop" ? " Use the transmitter, or `gyre send`." : "";
    this.#failure = reason ? { title: `${capital(action)} may not have been sent`, lines: [["bad", reason + advice]] } : null;
    if (reason) this.#showReceipt(this.#failure, "bad", () => (this.#failure = null));
  }

  show(frame, fleet) {
    this.#fleet = fleet;
    if (byId("confirm").open) this.#showConfirmation();
    if (this.#failure) return;
    const [order] = frame.orders;
    const outcomes = order?.replies.map((reply) => reply.outcome) ?? [];
    const accepted = outcomes.filter((outcome) => outcome === "accepted").length;
    const done = accepted === outcomes.length;
    if (!order || order.t === this.#dismissed || (done && frame.t - order.t > SUCCESS_SHOWN_S)) {
      byId("receipt").hidden = true;
      return;
    }
    const changes = Object.entries(order.settings).map(([key, value]) => ` ${key} = ${value}`);
    const receipt = {
      title: `${capital(order.action)}${changes}: ${accepted} of ${outcomes.length} accepted`,
      lines: answers(order.replies),
      t: order.t,
    };
    const failed = outcomes.some((outcome) => OUTCOME_TONES[outcome] === "bad");
    this.#showReceipt(receipt, failed ? "bad" : done ? "good" : "plain", () => (this.#dismissed = order.t));
  }

  #showReceipt(receipt, tone, onClose) {
    const box = byId("receipt");
    [box.hidden, box.className] = [false, tone];
    const close = () => {
      onClose();
      box.hidden = true;
    };
    render(box, receipt, ({ title, lines }) => [
      element("h3", "", title),
      element("ul", "", ...lines.map(([lineTone, text]) => element("li", `signed ${lineTone}`, text))),
      button("Close", "quiet", close),
    ]);
  }

  #showConfirmation() {
    const asked = this.#fleet.filter(({ name }) => !this.#toConfirm.length || this.#toConfirm.includes(name));
    setText(byId("confirm-title"), `Start ${several(asked.map(({ name }) => name))}?`);
    const ready = asked.filter((card) => !hindrance(card)).map(({ name }) => name);
    const lines = asked.filter(hindrance).map((card) => ["bad", `${card.name}: ${hindrance(card)}`]);
    if (ready.length) lines.push(["good", `Ready: ${ready.join(", ")}`]);
    render(byId("confirm-list"), lines, () => lines.map(([tone, text]) => element("li", `signed ${tone}`, text)));
  }
}

/** The worst first. Vehicles that give one reason share a line. */
function answers(replies) {
  const groups = new Map();
  for (const { vehicle, outcome, reason } of replies) {
    const key = reason || replies.length > MAX_SINGLY ? `${outcome} ${reason}` : vehicle;
    groups.set(key, { outcome, reason, vehicles: [...(groups.get(key)?.vehicles ?? []), vehicle] });
  }
  return [...groups.values()]
    .map(({ outcome, reason, vehicles }) => [OUTCOME_TONES[outcome], `${vehicles.join(", ")} ${OUTCOME_WORDS[outcome]}${reason && `: ${reason}`}`])
    .sort(([a], [b]) => (b === "bad") - (a === "bad"));
}

function hindrance({ stale, status }) {
  if (stale) return "not heard";
  if (["engaging", "active", "holding", "stopping"].includes(status.state)) return `already ${STATES[status.state][0].toLowerCase()}`;
  return status.ready ? "" : (status.alerts?.find((alert) => alert.blocks_start)?.text ?? "not ready");
}
