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
const UNKNOWN = [128, 134, 143];

class Chip {
  constructor(data) {
    Object.assign(this, data);
    this.values = Uint8Array.from(atob(data.values), (character) => character.charCodeAt(0));
    Chip.at.set(this.device, this);
  }

  // The state that a register has at a time. Inside a frame, it may have its next value already.
  stateAt(time, register) {
    const state = placeAt(this.times, time);
    const lead = this.leads[this.lead_numbers[state + 1]]?.[register];
    return lead && time >= this.times[state + 1] - lead ? state + 1 : state;
  }

  // null is unknown. An unknown R00 is taken to enable the outputs in full.
  duty(state, output, stateOfControl) {
    const { unknown } = this.looks[this.look_numbers[state]];
    const { gains } = this.looks[this.look_numbers[stateOfControl]];
    const gain = gains[Chip.reading?.value ?? 0] ?? FULL_GAIN;
    if (gain === 0) return 0;
    return unknown.includes(output) ? null : gain * this.values[state * this.width + output];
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
Chip.at = new Map();

// One duty for each of its colours. `stateOf` gives a register's state, since an LED can span several.
function dutiesOf(led, stateOf) {
  return led.drives.map((outputs) => {
    const duties = outputs.map(([device, output]) => {
      const chip = Chip.at.get(device);
      return chip ? chip.duty(stateOf(chip, output + 1), output, stateOf(chip, 0)) : null;
    });
    return duties.includes(null) ? null : duties.reduce((a, b) => a + b, 0) / (duties.length || 1);
  });
}

// The eye sees brightness roughly as the square root of the duty.
function colourOf(led, duties) {
  if (duties.includes(null) && !duties.some(Boolean)) return UNKNOWN;
  const light = (part) => duties.reduce((sum, duty, n) => sum + Math.sqrt(duty) * led.tints[n][part], 0);
  return [0, 1, 2].map((part) => Math.min(light(part), 255));
}
