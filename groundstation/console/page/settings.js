// The mission settings that may change under way.

import { byId, element, setOptions } from "./dom.js";
import { offerTab } from "./tabs.js";

export class Settings {
  #inputs = new Map();

  constructor(orders) {
    byId("settings").addEventListener("submit", (event) => {
      event.preventDefault();
      const changes = this.#changes();
      const vehicle = byId("settings-vehicle").value;
      if (!changes) return;
      orders.send("set", vehicle ? [vehicle] : [], changes);
      for (const input of this.#inputs.values()) input.value = "";
    });
  }

  meet(about) {
    const titles = Object.entries(about.setting_titles);
    offerTab("settings", about.live && about.may_command && titles.length > 0);
    setOptions(byId("settings-vehicle"), ["all", ...about.names], ["", ...about.names]);
    this.#inputs = new Map(titles.map(([key]) => [key, Object.assign(element("input"), { type: "text", inputMode: "decimal" })]));
    byId("setting-fields").replaceChildren(...titles.map(([key, title]) => element("label", "", title, this.#inputs.get(key))));
  }

  show(fleet) {
    const vehicle = byId("settings-vehicle").value;
    const asked = fleet.filter(({ name, status }) => status && (!vehicle || name === vehicle));
    for (const [key, input] of this.#inputs) {
      const values = new Set(asked.map(({ status }) => status.settings?.[key]).filter((value) => value != null));
      input.placeholder = values.size ? `now ${[...values].join(" or ")}` : "";
    }
  }

  /** Nothing if no box is filled, or if one holds no number. A decimal comma is taken too. */
  #changes() {
    const changes = {};
    for (const [key, input] of this.#inputs) {
      const text = input.value.trim().replace(",", ".").replace("−", "-");
      if (text) changes[key] = Number(text);
      input.setAttribute("aria-invalid", Boolean(text) && !Number.isFinite(changes[key]));
    }
    const values = Object.values(changes);
    const valid = values.every(Number.isFinite);
    byId("settings-problem").hidden = valid;
    return values.length && valid ? changes : null;
  }
}
