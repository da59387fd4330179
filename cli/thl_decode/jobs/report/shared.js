// What the other scripts share: elements, and times as people write them.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const hex = (byte) => byte.toString(16).toUpperCase().padStart(2, "0");
const UNITS = new Map([["s", 1e9], ["ms", 1e6], ["us", 1e3], ["ns", 1]]);

function element(className, text = "", tag = "div") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// With enough digits to tell apart two times that differ by `step`.
function formatTime(time, step) {
  const fitting = [...UNITS].find(([, size]) => Math.max(Math.abs(time), step) >= size) ?? ["ns", 1];
  const [unit, size] = HAS_TIME_BASE ? fitting : ["units", 1];
  const digits = clamp(Math.ceil(Math.log10(size / step) - 1e-9), 0, 12);
  return `${(time / size).toFixed(digits)} ${unit}`;
}

// To the picosecond, so that the text is the time itself and not one near it.
function exactTime(time) {
  return formatTime(time, 1e-3).replace(/\.?0+ /, " ");
}

// NaN if it is no time.
function parseTime(text) {
  const plain = text.trim().toLowerCase().replace(/[µμ]/, "u");
  const [, number, unit] = plain.match(/^([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([a-z]*)$/) ?? [];
  const size = HAS_TIME_BASE && Number(number) !== 0 ? UNITS.get(unit) : 1;
  return Math.round(Number(number) * size * 1e3) / 1e3;
}

// The place of the last of `times` that is not after `time`, or else 0.
function placeAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    [low, high] = times[middle] <= time ? [middle, high] : [low, middle - 1];
  }
  return low;
}

// As the command prints a duty.
function percent(duty) {
  if (duty === null) return "?";
  if (!duty) return "off";
  return duty < 1e-3 ? `${(100 * duty).toFixed(3)}%` : `${(Math.round(1000 * duty) / 10).toFixed(1)}%`;
}
