// Draws on a canvas in CSS pixels, and holds the marks that the views share.

const COLOURS = ["#0061a8", "#c25100", "#00795a", "#7b3fb5", "#8a6d00", "#007c91", "#7a4a2b", "#4b5bd6"];
const FONT = getComputedStyle(document.documentElement).fontFamily;

export const INK = "#0b1f2c";
export const SOFT = "#3d5261";
export const GRID = "#dbe7ee";
export const WATER = "#f3f9fc";
export const TARGET = "#b0125f";
export const SILENT = "#77858f";

export const colourOf = (index) => COLOURS[index % COLOURS.length];
export const isTarget = (name) => /^target\d*$/.test(name);

/** The largest of 1, 2 or 5 times a power of ten that is at most `most`. */
export function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * [5, 2, 1].find((factor) => factor * power <= most * 1.0001);
}

/** The multiples of `step` from `low` to `high`. */
export function ticks(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.min(200, Math.floor(high / step) - first + 1) }, (_, index) => (first + index) * step);
}

export class Pen {
  width = 0;
  height = 0;

  constructor(canvas, onResize) {
    this.context = canvas.getContext("2d");
    new ResizeObserver(([{ contentRect }]) => {
      ({ width: this.width, height: this.height } = contentRect);
      const ratio = Math.min(devicePixelRatio, 2);
      Object.assign(canvas, { width: Math.round(this.width * ratio), height: Math.round(this.height * ratio) });
      this.context.scale(ratio, ratio);
      Object.assign(this.context, { lineJoin: "round", textBaseline: "middle" });
      onResize();
    }).observe(canvas);
  }

  box(x, y, width, height, fill) {
    this.context.fillStyle = fill;
    this.context.fillRect(x, y, width, height);
  }

  line(points, style) {
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
    if (style.closed) this.context.closePath();
    this.#ink(style);
  }

  ellipse([x, y], major, minor, turn, style) {
    this.context.beginPath();
    this.context.ellipse(x, y, Math.abs(major), Math.abs(minor), -turn, 0, 2 * Math.PI);
    this.#ink(style);
  }

  circle(at, radius, style) {
    this.ellipse(at, radius, radius, 0, style);
  }

  /** An outline given as forward and left, turned anticlockwise. */
  shape([x, y], outline, turn, style) {
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
    this.line(outline.map(([ahead, left]) => [x + ahead * cos - left * sin, y - ahead * sin - left * cos]), { ...style, closed: true });
  }

  text(words, [x, y], { fill = INK, size = 13, weight = 400, align = "left", halo } = {}) {
    Object.assign(this.context, { font: `${weight} ${size}px ${FONT}`, textAlign: align, fillStyle: fill });
    if (halo) {
      Object.assign(this.context, { strokeStyle: halo, lineWidth: 4 });
      this.context.setLineDash([]);
      this.context.strokeText(words, x, y);
    }
    this.context.fillText(words, x, y);
  }

  measure(words, size = 13, weight = 400) {
    this.context.font = `${weight} ${size}px ${FONT}`;
    return this.context.measureText(words).width;
  }

  #ink({ fill, stroke, width = 1, dash = [], alpha = 1 }) {
    const context = this.context;
    context.globalAlpha = alpha;
    if (fill) {
      context.fillStyle = fill;
      context.fill();
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: stroke, lineWidth: width });
      context.setLineDash(dash);
      context.stroke();
    }
    context.globalAlpha = 1;
  }
}
