// The plan view: what the fleet believes, with the truth over it where there is any.

import { Camera } from "./camera.js";
import { drawMargin, drawWater } from "./chart.js";
import { byId, setText } from "./dom.js";
import * as marks from "./marks.js";
import { Pen, SILENT, SOFT, TARGET, colourOf, isTarget } from "./pen.js";
import { STATES } from "./words.js";

const MAX_NAMED = 8;
const DRONE_PX = 22;
const RAY_PX = 90;
const VELOCITY_S = 5;

export class PlanView {
  #scene = null;
  #cards = new Map();
  #legendPx = 0;
  #legend = new Set(); // it only grows, so that it does not flicker

  constructor() {
    this.pen = new Pen(byId("plan"), () => {
      this.camera.moved = true;
      if (this.#scene) this.paint(this.#scene);
    });
    this.camera = new Camera(byId("plan"), this.pen);
  }

  meet(about) {
    this.about = about;
    this.#legend.clear();
  }

  show(scene, fleet) {
    const signature = (cards) => [...cards].map((card) => [card.stale, card.status?.state]).join();
    if (signature(fleet) !== signature(this.#cards.values())) this.camera.moved = true;
    this.#cards = new Map(fleet.map((card, index) => [card.name, { ...card, index }]));
    setText(byId("caption"), captionOf(scene));
  }

  paint(scene) {
    const { pen, camera } = this;
    if (!pen.width) return;
    camera.keepInSight(this.#extent(scene), this.#legendPx);
    if (scene === this.#scene && !camera.moved) return;
    [this.#scene, camera.moved] = [scene, false];

    const crafts = scene.crafts.filter(({ name }) => this.#cards.has(name)).map((craft) => {
      const card = this.#cards.get(craft.name);
      return { ...craft, card, colour: card.stale ? SILENT : colourOf(card.index), xy: camera.toScreen(craft.at) };
    });
    const fresh = crafts.filter((craft) => !craft.card.stale);
    const others = scene.beliefs.filter(({ name }) => !this.#cards.has(name));
    const places = new Map([...others, ...crafts].map(({ name, at }) => [name, camera.toScreen(at)]));

    drawWater(pen, camera, scene.grounded ? this.about.islands : []);
    for (const craft of fresh) this.#senses(craft);
    for (const craft of fresh) this.#ranges(craft, places, craft.name === scene.viewer);
    for (const craft of crafts) this.#trail(craft, craft.colour);
    for (const belief of scene.beliefs) this.#belief(belief, scene, places);
    for (const craft of fresh) this.#place(craft);
    for (const craft of crafts) this.#vehicle(craft);
    for (const belief of others) this.#sign(belief);
    for (const [name, at] of Object.entries(scene.truth)) this.#truth(name, at, places);
    for (const craft of crafts) this.#name(craft, crafts.length);
    this.#legendPx = drawMargin(pen, camera, this.#legend);
  }

  #extent({ crafts, beliefs, truth, circle_radius: radius }) {
    const ring = ({ name, at: [x, y] }) => (radius && isTarget(name) ? [[x - radius, y - radius], [x + radius, y + radius]] : []);
    const real = Object.entries(truth).filter(([name]) => isTarget(name) || this.#cards.has(name));
    return [...[...crafts, ...beliefs].map(({ at }) => at), ...beliefs.flatMap((each) => [...ring(each), ...each.path.slice(-1)]), ...real.map(([, at]) => at)];
  }

  #line(kind, legend, points, style) {
    this.pen.line(points, { ...marks.LINES[kind], ...style });
    this.#legend.add(legend);
  }

  #senses({ xy, colour, footprint, beams, bearings, obstacles }) {
    const { pen, camera } = this;
    const reach = (beam) => (beam.length_m ? beam.length_m * Math.cos(beam.elevation_rad) * camera.scale : RAY_PX);
    if (footprint.length) this.#line("footprint", "In view", footprint.map(camera.toScreen), { stroke: colour, closed: true });
    for (const beam of beams) marks.beam(pen, xy, beam.azimuth_rad, beam.width_rad, reach(beam), colour);
    for (const ray of bearings) {
      const end = [xy[0] + reach(ray) * Math.cos(ray.azimuth_rad), xy[1] - reach(ray) * Math.sin(ray.azimuth_rad)];
      this.#line("bearing", "Bearing", [xy, end], { stroke: colour });
    }
    for (const point of obstacles) marks.obstacle(pen, camera.toScreen(point));
    if (beams.length) this.#legend.add("Beam");
    if (obstacles.length) this.#legend.add("Obstacle");
  }

  #ranges({ xy, ranges, basis }, places, labelled) {
    const drawn = Object.entries(ranges).filter(([peer, metres]) => places.has(peer) && metres != null);
    for (const [peer, metres] of basis === "unknown" ? [] : drawn) {
      const far = places.get(peer);
      this.#line("range", "Range", [xy, far]);
      if (!labelled || drawn.length > 5 || Math.hypot(far[0] - xy[0], far[1] - xy[1]) < 130) continue;
      const at = xy.map((value, axis) => value + (far[axis] - value) * 0.3);
      marks.label(this.pen, `${metres.toFixed(1)} m`, at, { fill: SOFT, size: 13, weight: 400 });
    }
  }

  /** It fades towards its old end. */
  #trail({ trail, at }, colour) {
    const points = [...trail, at].map(this.camera.toScreen);
    const pieces = [[0, 6, 0.9], [6, 12, 0.65], [12, 20, 0.42], [20, 30, 0.24], [30, points.length, 0.11]];
    for (const [from, to, alpha] of pieces.filter(([from]) => from < points.length)) {
      this.pen.line(points.slice(-to - 1, points.length - from), { stroke: colour, width: 2.5, alpha });
    }
  }

  #belief(belief, scene, places) {
    const { pen, camera } = this;
    const { name, at, ellipse, velocity, path, assigned_to } = belief;
    const [xy, peer] = [camera.toScreen(at), this.#cards.get(name)];
    if (ellipse) {
      marks.doubt(pen, xy, ellipse[0] * camera.scale, ellipse[1] * camera.scale, ellipse[2], peer && colourOf(peer.index));
      this.#legend.add("Doubt (2σ)");
    }
    if (!isTarget(name)) return;
    this.#trail(belief, TARGET);
    if (scene.circle_radius) {
      pen.circle(xy, scene.circle_radius * camera.scale, marks.LINES.circle);
      this.#legend.add("Circle");
    }
    const ahead = path.length || !velocity ? path : [[at[0] + velocity[0] * VELOCITY_S, at[1] + velocity[1] * VELOCITY_S]];
    if (ahead.length) this.#line("prediction", "Predicted", [xy, ...ahead.map(camera.toScreen)]);
    const keeper = this.#cards.get(assigned_to);
    if (keeper && places.has(assigned_to)) {
      this.#line("assignment", "Assigned", [xy, places.get(assigned_to)], { stroke: colourOf(keeper.index) });
    }
  }

  #place({ xy, place, colour }) {
    if (!place) return;
    const wanted = this.camera.toScreen(place);
    this.pen.line([xy, wanted], { stroke: colour, alpha: 0.6 });
    marks.place(this.pen, wanted, colour);
    this.#legend.add("Goal");
  }

  #vehicle({ xy, yaw, card, colour, basis }) {
    const hollow = card.stale || basis === "unknown";
    marks.vehicle(this.pen, xy, yaw, { mission: this.about.mission, number: card.index + 1, colour, hollow });
  }

  /** A sign there has to be large enough to show around the drone. */
  #isUnderDrone([east, north]) {
    const covers = ({ at }) => Math.hypot(at[0] - east, at[1] - north) * this.camera.scale < DRONE_PX;
    return this.about.mission === "monitor" && this.#scene.crafts.some(covers);
  }

  #sign({ name, at }) {
    const [x, y] = this.camera.toScreen(at);
    const covered = this.#isUnderDrone(at);
    if (isTarget(name)) this.#legend.add("Target");
    if (covered) this.pen.shape([x, y], [[31, 0], [0, 31], [-31, 0], [0, -31]], 0, { stroke: TARGET, width: 2.5 });
    else (isTarget(name) ? marks.target : marks.beacon)(this.pen, [x, y]);
    marks.label(this.pen, name, [x, y - (covered ? 40 : 24)], { fill: isTarget(name) ? TARGET : SOFT, size: 13 });
  }

  /** It is named only where nothing believed is there to carry the name. */
  #truth(name, at, places) {
    const [x, y] = this.camera.toScreen(at);
    marks.truth(this.pen, [x, y], this.#isUnderDrone(at) ? 25 : this.#cards.has(name) ? 17 : 10);
    this.#legend.add("Truth");
    const alone = [...places.values()].every(([otherX, otherY]) => Math.hypot(otherX - x, otherY - y) > 45);
    if (alone) marks.label(this.pen, `${isTarget(name) ? "target" : name} (true)`, [x, y - 27], { fill: SOFT, size: 13, weight: 400 });
  }

  #name({ name, xy: [x, y], card }, count) {
    const state = card.status?.state;
    const news = card.stale ? "silent" : ["holding", "stopping", "pilot"].includes(state) ? STATES[state][0].toLowerCase() : "";
    const words = [count <= MAX_NAMED && name, news].filter(Boolean).join(": ");
    if (words) marks.label(this.pen, words, [x, y + (this.about.mission === "monitor" ? 41 : 33)]);
  }
}

function captionOf({ viewer, crafts, beliefs, grounded }) {
  if (!viewer) return "No vehicle has been heard yet.";
  if (crafts.some((craft) => craft.basis === "unknown")) return "Dashed vehicles have not been located yet: their places mean nothing.";
  if (!beliefs.length) return `${viewer} has no estimate yet${grounded ? ": vehicles are drawn where they truly are" : ""}`;
  return `As ${viewer} believes it${grounded ? ", laid over the truth" : ". No GPS: the grid may drift"}`;
}
