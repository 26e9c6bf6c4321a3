// The strips under the header: the station's own troubles, and a run's verdict.

import { button, byId, element, render, setText } from "./dom.js";
import { age, capital } from "./words.js";

let notesRead = false;

export function showNotices({ about, frame, refusal, over, silentS }) {
  const notices = [];
  if (silentS) {
    const fate = about?.live ? " The fleet goes on without it, and no order can be sent from here." : "";
    notices.push(["bad", refusal || `No contact with the station for ${age(silentS)}.${fate} Trying again.`]);
  } else if (about?.live && !about.may_command) {
    notices.push(["plain", "View only. To command the fleet, open the whole address that gyre printed, with its token."]);
  }
  const banner = frame?.banner;
  const tone = banner?.good ? "good" : banner?.good === false ? "bad" : "plain";
  byId("verdict").hidden = !banner || about.live;
  setText(byId("verdict"), banner?.good ? "Passed" : "Failed", `signed ${tone}`);
  if (over) notices.push([tone, `${banner.text}. The run is over, and its station has closed.`]);
  else if (banner && !banner.good) notices.push([tone, banner.text]);
  for (const [text, remedy] of frame?.problems ?? []) notices.push(["warn", `${capital(text)}. ${remedy}`]);
  if (about?.notes.length && !notesRead) notices.push(["warn", about.notes.join(" "), true]);
  render(byId("notices"), notices, () => notices.map(strip));
}

function strip([tone, text, closable]) {
  return element("p", `signed ${tone}`, closable && button("Close", "quiet", () => (notesRead = true)), text);
}
