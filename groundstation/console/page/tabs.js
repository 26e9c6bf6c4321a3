// The tabs of the side panel.

import { byId } from "./dom.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
const panelOf = (tab) => tab.getAttribute("aria-controls");

function select(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    byId(panelOf(tab)).hidden = tab !== chosen;
  }
}

export function offerTab(panel, offered) {
  const tab = tabs.find((each) => panelOf(each) === panel);
  tab.hidden = !offered;
  if (!offered && !byId(panel).hidden) select(tabs[0]);
}

for (const tab of tabs) tab.addEventListener("click", () => select(tab));
select(tabs[0]);
