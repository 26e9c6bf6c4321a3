// What is wrong now, and what has happened so far.

import { byId, element, render, setText } from "./dom.js";
import { SEVERITIES, age, runTime, several, subject } from "./words.js";

const SILENCE = { severity: "hold", word: "Link", text: "Not heard", remedy: "Check its power, its gyre process and the radio link." };

const gravest = (a, b) => SEVERITIES[b.severity].rank - SEVERITIES[a.severity].rank;

export class EventList {
  #newestFirst = false;
  #past = null;

  constructor() {
    byId("event-order").addEventListener("click", () => {
      this.#newestFirst = !this.#newestFirst;
      setText(byId("event-order"), this.#newestFirst ? "Newest first" : "Gravest first");
      if (this.#past) this.showPast(this.#past);
    });
  }

  meet(about) {
    this.live = about.live;
    this.startMs = null;
  }

  /** What several vehicles have in common is one row. */
  showAlerts(fleet) {
    const groups = new Map();
    for (const { name, status, stale } of fleet) {
      for (const alert of stale ? [SILENCE] : (status.alerts ?? [])) {
        const key = subject(alert.text);
        if (!groups.has(key)) groups.set(key, { ...alert, t: 0, vehicles: [] });
        groups.get(key).vehicles.push(name);
        if (groups.get(key).text !== alert.text) groups.get(key).text = key;
      }
    }
    const alerts = [...groups.values()].sort(gravest);
    render(byId("alerts"), alerts, () => (alerts.length ? alerts.map((alert) => row(alert)) : [element("li", "signed good", "No alerts")]));
    const grave = alerts.filter(({ severity }) => severity !== "note");
    byId("alert-count").hidden = !grave.length;
    if (grave.length) setText(byId("alert-count"), String(grave.length), `signed ${SEVERITIES[grave[0].severity].tone}`);
  }

  showPast(past) {
    this.#past = past;
    this.startMs ??= Date.now() - past.t * 1000;
    const when = (t) => (this.live ? new Date(this.startMs + t * 1000).toTimeString().slice(0, 8) : runTime(t));
    const episodes = [...past.events].sort((a, b) => b.t - a.t);
    if (!this.#newestFirst) episodes.sort(gravest);
    render(byId("events"), episodes, () => episodes.map((episode) => row({ ...episode, remedy: ending(episode) }, when(episode.t))));
  }
}

function ending({ lasted_s, times }) {
  const cleared = lasted_s === null ? "" : `cleared after ${age(lasted_s)}`;
  return [times > 1 && `${times} times`, cleared && (times > 1 ? `the last ${cleared}` : `It ${cleared}`)].filter(Boolean).join("; ");
}

function row({ severity, word, vehicles, text, remedy }, when) {
  const grade = element("b", "signed", word ?? SEVERITIES[severity].word);
  const who = Object.assign(element("span", "", several(vehicles)), { title: vehicles.join(", ") });
  const origin = element("div", "origin", grade, who, element("time", "", when));
  return element("li", SEVERITIES[severity].tone, origin, text, remedy && element("span", "remedy", remedy));
}
