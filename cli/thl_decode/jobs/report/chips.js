// What each register holds and each LED does, at any time.

const FULL_GAIN = 1 / 256;
const UNKNOWN = -1;
const GREY = [128, 134, 143];
// The row of a state that no row made.
const [STRETCH_BEGINS, NOT_KEPT] = [-1, -2];

// A state is the chip's registers from one time on.
class Chip {
  constructor(data, { name, part, labels }, parts, log) {
    Object.assign(this, data, { name, log, gains: parts[part].gains, size: labels.length + 1 });
    [this.times, this.rows] = [[], []];
    Chip.at.set(this.device, this);
  }

  static replayAll(log) {
    const all = [...Chip.at.values()];
    for (const { start, end, row: first, stop } of log.stretches) {
      all.forEach((chip) => chip.addState(start, STRETCH_BEGINS));
      for (let row = first; row < stop; row++) {
        if (log.actions[row] === NONE) continue;
        const isToOne = log.actions[row] === WRITE && log.devices[row] !== GENERAL_CALL;
        for (const chip of isToOne ? [Chip.at.get(log.devices[row])] : all) {
          chip?.addState(log.doneAt(row), row);
        }
      }
      all.forEach((chip) => chip.addState(end + 1e-3, NOT_KEPT));
    }
    all.forEach((chip) => chip.replay());
  }

  addState(time, row) {
    this.times.push(Math.max(time, this.times.at(-1) ?? time));
    this.rows.push(row);
  }

  replay() {
    const { log, size } = this;
    const now = new Int16Array(size);
    const stretches = log.stretches.values();
    this.states = new Int16Array(size * this.rows.length);
    this.rows.forEach((row, state) => {
      if (row === STRETCH_BEGINS) {
        const registers = stretches.next().value.registers[this.device];
        now.set(registers.slice(0, size).map((value) => value ?? UNKNOWN));
      } else if (log.actions[row] === WRITE) {
        const [first, values] = [log.registers[row], log.valuesOf(row)];
        if (first < size) now.set(values.subarray(0, size - first), first);
        now.fill(UNKNOWN, first + values.length, first + values.length + log.uncertain[row]);
      } else {
        now.fill(log.actions[row] === RESET ? 0 : UNKNOWN);
      }
      this.states.set(now, state * size);
    });
  }

  // The state that a register has at a time. Inside a frame, it may have its next value already.
  stateAt(time, register) {
    const state = placeAt(this.times, time);
    const next = this.rows[state + 1];
    return next >= 0 && this.log.writtenAt(next, register) <= time ? state + 1 : state;
  }

  // null is unknown. An unknown R00 is taken to enable the outputs in full.
  duty(state, output, stateOfControl) {
    const gain = this.gains[this.states[stateOfControl * this.size]]?.[Chip.reading] ?? FULL_GAIN;
    const value = this.states[state * this.size + output + 1];
    if (gain === 0) return 0;
    return value === UNKNOWN ? null : gain * value;
  }

  // Of several states, the one least like the first, so that no flash is averaged away.
  oddestState(first, last) {
    if (this.rows[last] === NOT_KEPT && last > first) last--;
    if (this.rows[first] === NOT_KEPT && last > first) first++;
    let [oddest, most] = [last, 0];
    for (let state = first + 1; state < last; state++) {
      const strays = Math.min(this.distance(state, first), this.distance(state, last));
      if (strays > most && this.rows[state] !== NOT_KEPT) [oddest, most] = [state, strays];
    }
    return most > this.distance(first, last) ? oddest : last;
  }

  distance(one, other) {
    let sum = 0;
    for (let output = 0; output < this.size - 1; output++) {
      sum += Math.abs(this.duty(one, output, one) - this.duty(other, output, other));
    }
    return sum;
  }
}
// Which part an unnamed one is taken for: one that R00 dims, or another.
Chip.reading = 0;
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

// Light adds up, and the eye sees roughly its square root. What is too bright keeps its hue.
function colourOf(led, duties) {
  if (duties.includes(null)) return GREY;
  const light = (part) => duties.reduce((sum, duty, n) => sum + duty * led.tints[n][part] ** 2, 0);
  const seen = [0, 1, 2].map((part) => Math.sqrt(light(part)));
  const excess = Math.max(1, ...seen.map((part) => part / 255));
  return seen.map((part) => part / excess);
}
