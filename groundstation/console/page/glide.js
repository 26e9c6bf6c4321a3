// Moves the picture smoothly from one scene to the next. It never runs ahead of what the station has said.

const MAX_GLIDE_MS = 1200;
const MIN_GLIDE_MS = 200;
const SLACK = 1.2; // so that a frame that comes a little late finds the picture still moving

export class Glide {
  #from = null;
  #to = null;
  #shown = null;
  #startMs = 0;
  #durationMs = 0;

  towards(scene, speed) {
    const last = this.#to;
    if (last && scene.t === last.t && scene.viewer === last.viewer) return;
    const realMs = last ? (1000 * (scene.t - last.t)) / speed : 0;
    const follows = realMs > 0 && realMs < MAX_GLIDE_MS && scene.grounded === last.grounded && scene.viewer === last.viewer;
    [this.#from, this.#to] = [follows ? this.#shown : null, scene];
    [this.#startMs, this.#durationMs] = [performance.now(), Math.max(realMs, MIN_GLIDE_MS) * SLACK];
  }

  /** The same object as last time, if nothing has moved. */
  at(nowMs) {
    const share = Math.max(0, (nowMs - this.#startMs) / this.#durationMs);
    this.#shown = this.#from && share < 1 ? between(this.#from, this.#to, share) : this.#to;
    return this.#shown;
  }
}

function between(from, to, share) {
  const point = (a, b) => (a && b ? b.map((value, axis) => a[axis] + (value - a[axis]) * share) : b);
  const angle = (a, b) => (a == null ? b : a + Math.atan2(Math.sin(b - a), Math.cos(b - a)) * share);
  const beams = (a, b) => b.map((beam, index) => ({ ...beam, azimuth_rad: angle(a[index]?.azimuth_rad, beam.azimuth_rad) }));
  const paired = (before, after, blend) => {
    const known = new Map(before.map((item) => [item.name, item]));
    return after.map((item) => (known.has(item.name) ? { ...item, ...blend(known.get(item.name), item) } : item));
  };
  return {
    ...to,
    crafts: paired(from.crafts, to.crafts, (a, b) => ({
      at: point(a.at, b.at),
      yaw: angle(a.yaw, b.yaw),
      place: point(a.place, b.place),
      beams: beams(a.beams, b.beams),
      bearings: a.bearings.length === 1 ? beams(a.bearings, b.bearings) : b.bearings,
      footprint: b.footprint.map((corner, index) => point(a.footprint[index], corner)),
    })),
    beliefs: paired(from.beliefs, to.beliefs, (a, b) => ({ at: point(a.at, b.at) })),
    truth: Object.fromEntries(Object.entries(to.truth).map(([name, at]) => [name, point(from.truth[name], at)])),
  };
}
