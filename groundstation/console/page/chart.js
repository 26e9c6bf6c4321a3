// What frames the plan: water, grid, islands, scale bar, north and legend.

import { LEGEND } from "./marks.js";
import { GRID, INK, WATER, roundStep, ticks } from "./pen.js";
import { short } from "./words.js";

const SCALE_BAR_PX = 130;
const ROW_PX = 22;

const gridStep = (camera) => roundStep(SCALE_BAR_PX / camera.scale);

export function drawWater(pen, camera, islands) {
  pen.box(0, 0, pen.width, pen.height, WATER);
  const [[west, north], [east, south]] = [camera.toPlan([0, 0]), camera.toPlan([pen.width, pen.height])];
  for (const metres of ticks(west, east, gridStep(camera))) pen.box(camera.toScreen([metres, 0])[0], 0, 1, pen.height, GRID);
  for (const metres of ticks(south, north, gridStep(camera))) pen.box(0, camera.toScreen([0, metres])[1], pen.width, 1, GRID);
  for (const island of islands) {
    pen.circle(camera.toScreen(island), island[2] * camera.scale, { fill: "#efe3bd", stroke: "#a38b45", width: 1.5 });
  }
}

/** Gives the legend's height. */
export function drawMargin(pen, camera, shown) {
  const top = drawLegend(pen, Object.keys(LEGEND).filter((name) => shown.has(name)));
  const [metres, y] = [gridStep(camera), top - 12];
  const end = 14 + metres * camera.scale;
  pen.line([[14, y - 7], [14, y], [end, y], [end, y - 7]], { stroke: INK, width: 2 });
  pen.text(metres < 1000 ? `${short(metres)} m` : `${metres / 1000} km`, [(14 + end) / 2, y - 11], { align: "center", weight: 700, halo: WATER });
  pen.shape([pen.width - 24, y - 6], [[11, 0], [-8, 7], [-3, 0], [-8, -7]], Math.PI / 2, { fill: INK });
  pen.text("N", [pen.width - 24, y - 27], { align: "center", weight: 700, halo: WATER });
  return pen.height - top;
}

/** Gives the height at which it starts. */
function drawLegend(pen, names) {
  let [x, row] = [10, 0];
  const entries = names.map((name) => {
    const width = 40 + pen.measure(name);
    if (x + width > pen.width + 10) [x, row] = [10, row + 1];
    x += width;
    return { name, x: x - width, row };
  });
  const top = names.length ? pen.height - (row + 1) * ROW_PX - 6 : pen.height;
  pen.box(0, top, pen.width, pen.height - top, "#fff");
  pen.box(0, top, pen.width, 1, GRID);
  for (const entry of entries) {
    const y = top + 4 + (entry.row + 0.5) * ROW_PX;
    LEGEND[entry.name](pen, [entry.x + 11, y]);
    pen.text(entry.name, [entry.x + 26, y]);
  }
  return top;
}
