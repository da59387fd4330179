// What each LED does at any time, and what the other scripts share.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function element(className, text = "", tag = "div") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// With enough digits to tell apart two times that differ by `step`.
function formatTime(time, step) {
  const units = [["s", 1e9], ["ms", 1e6], ["us", 1e3]];
  const fitting = units.find(([, size]) => Math.max(Math.abs(time), step) >= size) ?? ["ns", 1];
  const [unit, size] = HAS_TIME_BASE ? fitting : ["units", 1];
  const digits = clamp(Math.ceil(Math.log10(size / step) - 1e-9), 0, 9);
  return `${(time / size).toFixed(digits)} ${unit}`;
}

// The place of the last of `times` that is not after `time`.
function placeAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    [low, high] = times[middle] <= time ? [middle, high] : [low, middle - 1];
  }
  return low;
}

const FULL_GAIN = 1 / 256;
const AMBER = [255, 210, 63];
const UNKNOWN = [128, 134, 143];

class Chip {
  constructor(data) {
    Object.assign(this, data);
    this.values = Uint8Array.from(atob(data.values), (character) => character.charCodeAt(0));
  }

  // One duty, or red, green and blue. null is unknown.
  duties(state, led, gainIfUnknown = null) {
    const { gains, unknown } = this.looks[this.look_numbers[state]];
    const gain = gains[Chip.reading?.value ?? 0] ?? gainIfUnknown;
    const duties = led.outputs.map((output) => {
      const value = unknown.includes(output) ? null : this.values[state * this.width + output];
      if (value === 0 || gain === 0) return 0;
      return value === null || gain === null ? null : value * gain;
    });
    if (led.has_colours) return duties;
    return [duties.includes(null) ? null : duties.reduce((a, b) => a + b) / duties.length];
  }

  // Of several states, the one least like the first, so that no flash is averaged away.
  oddestState(first, last) {
    let [oddest, most] = [last, 0];
    for (let state = first + 1; state < last; state++) {
      const strays = Math.min(this.distance(state, first), this.distance(state, last));
      if (strays > most) [oddest, most] = [state, strays];
    }
    return most > this.distance(first, last) ? oddest : last;
  }

  distance(one, other) {
    const light = (state, output) => {
      const gain = this.looks[this.look_numbers[state]].gains[0] ?? FULL_GAIN;
      return gain * this.values[state * this.width + output];
    };
    let sum = 0;
    for (let output = 0; output < this.width; output++) {
      sum += Math.abs(light(one, output) - light(other, output));
    }
    return sum;
  }
}
Chip.reading = byId("reading");

// The eye sees brightness roughly as the square root of the duty.
function colourOf(duties) {
  if (duties.includes(null)) return UNKNOWN;
  const glows = duties.map(Math.sqrt);
  return glows.length === 3 ? glows.map((glow) => 255 * glow) : AMBER.map((full) => full * glows[0]);
}
