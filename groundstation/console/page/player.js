// The clock of a finished run: its slider, and its speed. A live console leaves it at rest.

import { byId, element, setText } from "./dom.js";
import { SEVERITIES, runTime } from "./words.js";

export class Player {
  t = 0;
  #span = null;
  #playing = false;

  constructor(onSeek) {
    byId("slider").addEventListener("input", () => {
      this.#moveTo(byId("slider").valueAsNumber);
      onSeek();
    });
    byId("play").addEventListener("click", () => {
      if (this.t >= this.#span[1]) this.#moveTo(this.#span[0]);
      this.#play(!this.#playing);
    });
  }

  /** Seconds of the run to one of ours. */
  get speed() {
    return !this.#span ? 1 : this.#playing ? Number(byId("speed").value) : 0;
  }

  meet({ span_s, marks }) {
    this.#span = span_s;
    byId("player").hidden = !span_s;
    if (!span_s) return;
    const [min, max] = span_s;
    Object.assign(byId("slider"), { min, max });
    byId("marks").replaceChildren(
      ...marks.map(([t, severity]) => {
        const mark = element("span", `signed ${SEVERITIES[severity].tone}`);
        mark.style.left = `${(100 * (t - min)) / (max - min || 1)}%`;
        return mark;
      }),
    );
    this.#moveTo(this.t);
    this.#play(true);
  }

  advance(seconds) {
    if (!this.#span || !this.#playing) return;
    this.#moveTo(this.t + Math.min(seconds, 1) * this.speed);
    if (this.t >= this.#span[1]) this.#play(false);
  }

  #moveTo(t) {
    this.t = Math.max(this.#span[0], Math.min(t, this.#span[1]));
    byId("slider").value = this.t;
    setText(byId("clock"), `${runTime(this.t)} / ${runTime(this.#span[1])}`);
  }

  #play(playing) {
    this.#playing = playing;
    setText(byId("play"), playing ? "Pause" : "Play");
  }
}
