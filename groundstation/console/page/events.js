// What is wrong now, and what has happened so far.

import { byId, element, render, setText } from "./dom.js";
import { SEVERITIES, runTime, several } from "./words.js";

const TOGETHER_S = 2;
const CLEARED = { rank: 0, word: "Cleared", tone: "good" };

const gradeOf = (event) => (event.cleared ? CLEARED : SEVERITIES[event.severity]);
const gravest = (a, b) => gradeOf(b.event).rank - gradeOf(a.event).rank;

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

  showAlerts(fleet) {
    const silence = { severity: "hold", text: "Not heard", remedy: "Check its power, its gyre process and the radio link." };
    const alerts = fleet.flatMap(({ name, status, stale }) =>
      (stale ? [silence] : (status.alerts ?? [])).map((event) => ({ t: 0, vehicle: name, event })),
    );
    const rows = grouped(alerts).sort(gravest).map(({ event, vehicles }) => {
      const { tone, word } = gradeOf(event);
      return [tone, event === silence ? "Link" : word, several(vehicles), "", event.text, event.remedy];
    });
    render(byId("alerts"), rows, () => (rows.length ? rows.map(row) : [element("li", "signed good", "No alerts")]));
  }

  showPast(past) {
    this.#past = past;
    this.startMs ??= Date.now() - past.t * 1000;
    const when = (t) => (this.live ? new Date(this.startMs + t * 1000).toTimeString().slice(0, 8) : runTime(t));
    const groups = grouped([...past.events].sort((a, b) => b.t - a.t));
    if (!this.#newestFirst) groups.sort(gravest);
    const rows = groups.map(({ t, event, vehicles }) => [gradeOf(event).tone, gradeOf(event).word, several(vehicles), when(t), event.text]);
    render(byId("events"), rows, () => rows.map(row));
  }
}

/** What several vehicles say at once is one row. */
function grouped(entries) {
  const groups = [];
  const latest = new Map();
  for (const { t, vehicle, event } of entries) {
    const key = `${event.severity}/${event.cleared}/${event.text}`;
    const group = latest.get(key);
    if (group && Math.abs(group.t - t) <= TOGETHER_S && !group.vehicles.includes(vehicle)) {
      group.vehicles.push(vehicle);
      group.vehicles.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    } else {
      groups.push({ t, event, vehicles: [vehicle] });
      latest.set(key, groups.at(-1));
    }
  }
  return groups;
}

function row([tone, word, who, when, text, remedy]) {
  const origin = element("div", "origin", element("b", "signed", word), element("span", "", who), element("time", "", when));
  return element("li", tone, origin, text, remedy && element("span", "remedy", remedy));
}
