// Pan and zoom, by mouse, finger or button. Until one is used, it keeps everything in sight.

import { byId } from "./dom.js";

const PIXELS_PER_M = [0.02, 400];
const MIN_EXTENT_M = 6;
const MARGIN = { side: 70, top: 62, bottom: 54 };
const EASING = 0.08;

export class Camera {
  east = 0;
  north = 0;
  scale = 0; // pixels to a metre
  moved = true;
  #size = "";
  #fitting = true;
  #pointers = new Map();

  constructor(canvas, pen) {
    this.pen = pen;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
    const wheel = (event) => {
      event.preventDefault();
      this.#zoom(2 ** (-event.deltaY / (event.deltaMode ? 12 : 400)), [event.offsetX, event.offsetY]);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    byId("zoom-in").addEventListener("click", () => this.#zoom(1.5));
    byId("zoom-out").addEventListener("click", () => this.#zoom(1 / 1.5));
    byId("fit").addEventListener("click", () => this.#setFitting(true));
  }

  toScreen = ([east, north]) => [
    this.pen.width / 2 + (east - this.east) * this.scale,
    this.pen.height / 2 - (north - this.north) * this.scale,
  ];

  toPlan = ([x, y]) => [
    this.east + (x - this.pen.width / 2) / this.scale,
    this.north - (y - this.pen.height / 2) / this.scale,
  ];

  /** Eases towards a view of these points, or jumps if they are far outside it. */
  keepInSight(points, legendPx) {
    if (!this.#fitting && this.scale) return;
    const [across, along] = [0, 1].map((axis) => {
      const values = points.map((point) => point[axis]).filter(Number.isFinite);
      const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [-20, 20];
      return { middle: (low + high) / 2, extent: Math.max(high - low, MIN_EXTENT_M) };
    });
    const bottom = MARGIN.bottom + legendPx;
    const room = [this.pen.width - 2 * MARGIN.side, this.pen.height - MARGIN.top - bottom];
    const scale = clamp(Math.min(Math.max(room[0], 60) / across.extent, Math.max(room[1], 60) / along.extent));
    const [east, north] = [across.middle, along.middle - (bottom - MARGIN.top) / 2 / scale];
    const [shift, growth] = [Math.hypot(east - this.east, north - this.north) * scale, Math.abs(Math.log(scale / this.scale))];
    if (shift < 1 && growth < 0.01) return;
    const size = `${this.pen.width} by ${this.pen.height}`;
    const share = shift > this.pen.height / 3 || growth > 0.5 || size !== this.#size ? 1 : EASING;
    this.#size = size;
    this.east += (east - this.east) * share;
    this.north += (north - this.north) * share;
    this.scale += (scale - this.scale) * share;
    this.moved = true;
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const after = [event.offsetX, event.offsetY];
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#pointers.set(event.pointerId, after);
    this.east -= (after[0] - before[0]) / this.scale / this.#pointers.size;
    this.north += (after[1] - before[1]) / this.scale / this.#pointers.size;
    this.#setFitting(false);
    if (!other) return;
    const spread = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
    this.#zoom(spread(after) / spread(before), [(after[0] + other[0]) / 2, (after[1] + other[1]) / 2]);
  }

  #zoom(factor, about = [this.pen.width / 2, this.pen.height / 2]) {
    const before = this.toPlan(about);
    this.scale = clamp(this.scale * factor);
    const after = this.toPlan(about);
    this.east += before[0] - after[0];
    this.north += before[1] - after[1];
    this.#setFitting(false);
  }

  #setFitting(fitting) {
    [this.#fitting, this.moved] = [fitting, true];
    byId("fit").setAttribute("aria-pressed", fitting);
  }
}

const clamp = (scale) => Math.max(PIXELS_PER_M[0], Math.min(scale, PIXELS_PER_M[1]));
