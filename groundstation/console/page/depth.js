// The depth view of `follow`: from the side, along the line from the vehicle to its target.

import { byId } from "./dom.js";
import * as marks from "./marks.js";
import { GRID, INK, Pen, SOFT, TARGET, WATER, colourOf, isTarget, roundStep, ticks } from "./pen.js";
import { short } from "./words.js";

const MIN_WIDTH_M = 6;
const MIN_HEIGHT_M = 3;
const AXIS_PX = 48;

export class DepthView {
  #scene = null;

  constructor() {
    this.pen = new Pen(byId("depth"), () => (this.#scene = null));
  }

  meet(about) {
    this.names = about.names;
    byId("depth-view").hidden = about.mission !== "follow";
  }

  paint(scene) {
    const pen = this.pen;
    if (!pen.width || scene === this.#scene) return;
    this.#scene = scene;
    pen.box(0, 0, pen.width, pen.height, WATER);
    const craft = scene.crafts.find(({ name }) => name === scene.viewer);
    if (craft) this.#draw(craft, scene.beliefs.find(({ name }) => isTarget(name)), scene.truth.target);
    pen.text("Depth, from the side", [pen.width - 10, 16], { align: "right", size: 14, halo: WATER });
  }

  #draw(craft, belief, truth) {
    const pen = this.pen;
    const heading = belief ? Math.atan2(belief.at[1] - craft.at[1], belief.at[0] - craft.at[0]) : craft.yaw;
    const along = ([east, north]) => (east - craft.at[0]) * Math.cos(heading) + (north - craft.at[1]) * Math.sin(heading);
    const points = [craft.at, craft.place, belief?.at, truth].filter(Boolean);
    const [across, down] = [points.map(along), points.map((point) => point[2])].map((values) => [Math.min(...values), Math.max(...values)]);
    const scale = Math.min(
      (pen.width - AXIS_PX - 70) / Math.max(across[1] - across[0], MIN_WIDTH_M),
      Math.max(pen.height - 80, 20) / Math.max(down[1] - down[0], MIN_HEIGHT_M),
    );
    const yOf = (up) => pen.height / 2 - (up - (down[0] + down[1]) / 2) * scale;
    const toScreen = (point) => [(pen.width + AXIS_PX) / 2 + (along(point) - (across[0] + across[1]) / 2) * scale, yOf(point[2])];
    this.#axis(yOf, scale);

    const [index, xy] = [this.names.indexOf(craft.name), toScreen(craft.at)];
    for (const beam of craft.beams) {
      const tilt = Math.atan2(Math.sin(beam.elevation_rad), Math.cos(beam.elevation_rad) * Math.cos(beam.azimuth_rad - heading));
      marks.beam(pen, xy, tilt, beam.width_rad, (beam.length_m ?? 5) * scale, colourOf(index));
    }
    if (craft.place) marks.place(pen, toScreen(craft.place), colourOf(index));
    marks.vehicle(pen, xy, -craft.pitch, { mission: "follow", number: index + 1, colour: colourOf(index) });
    marks.label(pen, `${(-craft.at[2]).toFixed(1)} m`, [xy[0], xy[1] + 28]);
    if (belief) {
      const at = toScreen(belief.at);
      const [major, minor, turn] = belief.ellipse ?? [0, 0, 0];
      const spread = Math.hypot(major * Math.cos(turn - heading), minor * Math.sin(turn - heading));
      marks.doubt(pen, at, spread * scale, (belief.up_spread ?? 0) * scale, 0);
      marks.target(pen, at);
      marks.label(pen, `${(-belief.at[2]).toFixed(1)} m`, [at[0], at[1] + 28], { fill: TARGET });
    }
    if (truth) marks.truth(pen, toScreen(truth), 10);
  }

  #axis(yOf, scale) {
    const pen = this.pen;
    const [top, bottom] = [-yOf(0) / scale, (pen.height - yOf(0)) / scale];
    pen.box(0, 0, pen.width, Math.max(0, yOf(0)), "#fff");
    for (const depth of ticks(Math.max(top, 0), bottom, roundStep(70 / scale))) {
      pen.box(AXIS_PX, yOf(-depth), pen.width, depth ? 1 : 2, depth ? GRID : INK);
      pen.text(`${short(depth)} m`, [AXIS_PX - 5, yOf(-depth)], { align: "right", fill: SOFT });
    }
  }
}
