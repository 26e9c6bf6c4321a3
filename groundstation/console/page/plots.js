// Rolling plots of the mission's own gauges. Each line ends in its vehicle's number.

import { byId, element } from "./dom.js";
import { GRID, INK, Pen, SOFT, TARGET, colourOf, roundStep, ticks } from "./pen.js";
import { short } from "./words.js";

const DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3]];
const MAX_LABELLED = 6;
const LABEL_PX = 12;
const MIN_SPAN_S = 30;
const MAX_COLUMNS = 5;
const PLOT_PX = { width: 160, height: 112 };

export class Plots {
  #plots = new Map();
  #titles = [];
  #page = 0;

  constructor() {
    new ResizeObserver(() => this.#arrange()).observe(byId("plotting"));
    byId("more-plots").addEventListener("click", () => {
      this.#page += 1;
      this.#arrange();
    });
  }

  meet(about) {
    this.names = about.names;
    this.#plots.clear();
    this.#titles = [];
    this.#arrange();
  }

  /** A plot stays once it has come, so that the others keep their places. */
  show({ t, span_s, plots }) {
    const titles = plots.map(({ title }) => title);
    if (titles.some((title) => !this.#plots.has(title))) {
      this.#titles = [...new Set([...titles, ...this.#titles])];
      for (const title of titles) if (!this.#plots.has(title)) this.#plots.set(title, new Plot(title, this.names));
      this.#arrange();
    }
    const oldest = Math.min(t, ...plots.flatMap(({ series }) => series.map((each) => each.t[0])));
    const span = Math.min(span_s, MIN_SPAN_S * Math.ceil((t - oldest) / MIN_SPAN_S || 1));
    for (const [title, plot] of this.#plots) plot.show(t, span, plots.find((each) => each.title === title)?.series ?? []);
  }

  /** Shows as many as fit whole. The button turns to the rest. */
  #arrange() {
    const { clientWidth, clientHeight } = byId("plotting");
    const columns = Math.min(MAX_COLUMNS, Math.max(1, Math.floor((clientWidth - 44) / PLOT_PX.width)));
    const room = columns * Math.max(1, Math.floor(clientHeight / PLOT_PX.height));
    const pages = Math.max(1, Math.ceil(this.#titles.length / room));
    this.#page %= pages;
    const shown = this.#titles.slice(this.#page * room, (this.#page + 1) * room).map((title) => this.#plots.get(title).figure);
    byId("plots").style.gridTemplateColumns = `repeat(${Math.min(columns, shown.length || 1)}, 1fr)`;
    byId("plots").replaceChildren(...(shown.length ? shown : [element("p", "hint", "Plots begin when the mission has something to measure.")]));
    byId("more-plots").hidden = pages === 1;
    byId("more-plots").replaceChildren(element("span", "", "›"), `${this.#page + 1}/${pages}`);
  }
}

class Plot {
  constructor(title, names) {
    const canvas = element("canvas");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", title);
    this.figure = element("figure", "", element("figcaption", "", title), element("div", "", canvas));
    this.names = names;
    this.pen = new Pen(canvas, () => this.#paint());
  }

  show(t, span, series) {
    Object.assign(this, { t, span, series });
    this.#paint();
  }

  #paint() {
    const { pen, series = [], span, t } = this;
    pen.box(0, 0, pen.width, pen.height, "#fff");
    const values = series.flatMap((each) => each.values).filter(Number.isFinite);
    if (!pen.width || !values.length) return;
    const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
    const [low, high] = [least, most > least ? most + (most - least) * 0.06 : 1];
    const [top, bottom] = [8, pen.height - 20];
    const levels = ticks(low, high, roundStep((high - low) / Math.max(low < 0 ? 2 : 1.2, (bottom - top) / 55)));
    const lines = series.map((each) => ({ ...each, ...this.#styleOf(each.name) }));
    const left = 11 + Math.max(...levels.map((level) => pen.measure(short(level), 12)));
    const right = pen.width - 8 - Math.max(...lines.map(({ tag }) => pen.measure(tag, 12, 700)));
    const toScreen = (time, value) => [right - ((t - time) / span) * (right - left), bottom - ((value - low) / (high - low)) * (bottom - top)];

    for (const level of levels) {
      const [, y] = toScreen(t, level);
      pen.box(left, y, right - left, 1, level ? GRID : SOFT);
      pen.text(short(level), [left - 4, y], { align: "right", size: 12, fill: SOFT });
    }
    pen.text(`−${span} s`, [left, bottom + 11], { size: 12, fill: SOFT });
    pen.text("now", [right, bottom + 11], { size: 12, fill: SOFT, align: "right" });
    for (const line of lines) {
      for (const piece of unbroken(line)) pen.line(piece.map((point) => toScreen(...point)), { ...line, width: 1.8 });
    }
    if (lines.length > MAX_LABELLED) return;
    let floor = bottom + LABEL_PX;
    for (const line of lines.sort((a, b) => a.values.at(-1) - b.values.at(-1))) {
      const above = lines.length - 1 - lines.indexOf(line);
      floor = Math.min(floor - LABEL_PX, Math.max(toScreen(t, line.values.at(-1))[1], top + above * LABEL_PX));
      pen.text(line.tag, [right + 4, floor], { size: 12, weight: 700, fill: line.stroke });
    }
  }

  #styleOf(name) {
    const index = this.names.indexOf(name);
    if (index >= 0) return { tag: String(index + 1), stroke: colourOf(index), dash: DASHES[index % DASHES.length] };
    return name === "target" ? { tag: name, stroke: TARGET, dash: DASHES[1] } : { tag: name, stroke: INK };
  }
}

/** A line breaks where nothing was heard. */
function unbroken({ t, values }) {
  const pieces = [[]];
  t.forEach((time, index) => {
    if (values[index] === null || time - t[index - 1] > 3) pieces.push([]);
    if (values[index] !== null) pieces.at(-1).push([time, values[index]]);
  });
  return pieces;
}
