// The bench's buttons, for rehearsing faults.

import { button, byId, setOptions, setText } from "./dom.js";
import { post } from "./station.js";
import { offerTab } from "./tabs.js";

export class Faults {
  meet(about) {
    offerTab("faults", about.may_command && about.faults.length > 0);
    const vehicles = byId("fault-vehicle");
    setOptions(vehicles, about.names);
    vehicles.onchange = () => setOptions(byId("fault-device"), about.devices[vehicles.value]);
    vehicles.onchange();
    byId("fault-buttons").replaceChildren(...about.faults.map((offer) => button(offer.label, "", () => inject(offer))));
  }
}

async function inject({ kind, label, needs_device }) {
  const vehicle = byId("fault-vehicle").value;
  const device = needs_device ? byId("fault-device").value : "";
  const reason = await post("fault", { kind, vehicle, device, for_s: Number(byId("fault-time").value) || null });
  setText(byId("fault-result"), reason || `${label}: ${vehicle} ${device}`, `signed ${reason ? "bad" : "good"}`);
}
