// How states, severities and numbers are put to the operator.

export const STATES = {
  idle: ["Idle", "plain"],
  engaging: ["Starting", "plain"],
  active: ["Active", "good"],
  holding: ["Holding", "warn"],
  stopping: ["Stopping", "warn"],
  stopped: ["Stopped", "plain"],
  pilot: ["Pilot in control", "warn"],
};

export const SEVERITIES = {
  note: { rank: 0, word: "Note", tone: "plain" },
  warn: { rank: 1, word: "Warning", tone: "warn" },
  slow: { rank: 2, word: "Slow down", tone: "warn" },
  hold: { rank: 3, word: "Hold", tone: "bad" },
  stop: { rank: 4, word: "Stop", tone: "bad" },
};

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** An alert without the measurement in brackets, which changes while it holds. */
export const subject = (text) => text.split(" (")[0];

export const percent = (share) => `${Math.round(share * 100)} %`;

export const short = (value) => String(Number(value.toPrecision(3)));

export function age(seconds) {
  if (seconds < 9.95) return `${Math.max(0, seconds).toFixed(1)} s`;
  return seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

export function runTime(seconds) {
  const whole = Math.round(Math.abs(seconds));
  const two = (count) => String(Math.floor(count) % 60).padStart(2, "0");
  const text = whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${two(whole / 60)}`;
  return `${seconds <= -0.5 ? "−" : ""}${text}:${two(whole)}`;
}

/** "boat1, boat2", or "5 vehicles". */
export const several = (names) => (names.length > 3 ? `${names.length} vehicles` : names.join(", "));
