// The signs of the plan, the depth view and the legend. Each differs in shape as well as in colour.

import { INK, SILENT, SOFT, TARGET, WATER } from "./pen.js";

const mirrored = (half) => [...half, ...half.map(([ahead, left]) => [ahead, -left]).reverse()];

const HULLS = {
  encircle: mirrored([[21, 0], [13, 6.5], [3, 10], [-13, 9]]),
  monitor: mirrored([[17, 0], [8, 8], [-8, 8]]),
  follow: mirrored([[22, 0], [19, 6], [12, 9], [-9, 9], [-16, 4], [-22, 10], [-20, 0]]),
};
const DIAMOND = [[9, 0], [0, 9], [-9, 0], [0, -9]];
const SQUARE = [[6, 6], [-6, 6], [-6, -6], [6, -6]];

export const LINES = {
  circle: { stroke: SOFT, width: 1.5, dash: [8, 6] },
  range: { stroke: "#8fa6b4", width: 1 },
  bearing: { stroke: SOFT, width: 1.5, dash: [2, 4] },
  footprint: { stroke: SOFT, width: 1, dash: [10, 3, 2, 3], alpha: 0.55 },
  assignment: { stroke: SOFT, width: 3.5 },
  prediction: { stroke: TARGET, width: 2, dash: [6, 4] },
};

/** `hollow` is for a vehicle whose place is not known, or no longer known. */
export function vehicle(pen, at, yaw, { mission, number, colour, hollow }) {
  const style = hollow ? { fill: "#fff", stroke: colour, width: 2, dash: [4, 3] } : { fill: colour, stroke: "#fff", width: 1.5 };
  for (const corner of mission === "monitor" ? [1, 3, 5, 7] : []) {
    const angle = yaw + (corner * Math.PI) / 4;
    pen.circle([at[0] + 14 * Math.cos(angle), at[1] - 14 * Math.sin(angle)], 5.5, { stroke: colour, width: 1.8 });
  }
  pen.shape(at, HULLS[mission], yaw, style);
  pen.text(String(number), [at[0], at[1] + 1], { fill: hollow ? INK : "#fff", weight: 700, align: "center" });
}

export const target = (pen, at) => pen.shape(at, DIAMOND, 0, { fill: TARGET, stroke: "#fff", width: 1.5 });

export const beacon = (pen, at) => pen.shape(at, SQUARE, 0, { fill: SOFT, stroke: "#fff", width: 1.5 });

export const place = (pen, at, colour = SOFT) => pen.circle(at, 6.5, { fill: "#fff", stroke: colour, width: 2.5 });

export const obstacle = (pen, [x, y]) => pen.box(x - 2, y - 2, 4, 4, "#6b3d00");

export function doubt(pen, at, major, minor, turn, colour = TARGET) {
  pen.ellipse(at, major, minor, turn, { fill: `${colour}22`, stroke: colour });
}

/** Four ticks about an open middle, which leaves the belief in sight where the two agree. */
export function truth(pen, [x, y], gap = 4, colour = INK) {
  for (const [dx, dy] of [[1, 1], [1, -1], [-1, 1], [-1, -1]]) {
    const tick = [gap, gap + 6].map((reach) => [x + dx * reach * 0.71, y + dy * reach * 0.71]);
    pen.line(tick, { stroke: colour, width: 2 });
  }
}

export function beam(pen, [x, y], direction, width, length, colour = SILENT) {
  const rim = [-0.5, -0.25, 0, 0.25, 0.5].map((share) => direction + share * width);
  const points = rim.map((angle) => [x + length * Math.cos(angle), y - length * Math.sin(angle)]);
  pen.line([[x, y], ...points], { fill: `${colour}1f`, stroke: `${colour}99`, closed: true });
}

export function label(pen, words, at, options) {
  pen.text(words, at, { halo: WATER, align: "center", weight: 700, size: 14, ...options });
}

const sample = (name) => (pen, [x, y]) => pen.line([[x - 11, y], [x + 11, y]], LINES[name]);

export const LEGEND = {
  Target: target,
  "Doubt (2σ)": (pen, at) => doubt(pen, at, 10, 6, 0),
  Goal: place,
  Circle: sample("circle"),
  Range: sample("range"),
  Bearing: sample("bearing"),
  Assigned: sample("assignment"),
  Predicted: sample("prediction"),
  Beam: (pen, [x, y]) => beam(pen, [x - 11, y], 0, 0.6, 22),
  "In view": sample("footprint"),
  Obstacle: obstacle,
  Truth: (pen, at) => truth(pen, at, 3),
};
