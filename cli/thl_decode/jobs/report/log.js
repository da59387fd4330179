// The frames that the page holds, as `kept.py` packs them. A row is a frame, a reset or a gap.

const [NONE, WRITE, FORGET, RESET] = [0, 1, 2, 3];
const GENERAL_CALL = 0;
const ARRAYS = { d: Float64Array, f: Float32Array, B: Uint8Array };

class Log {
  static async unpack({ gzip, columns, stretches }) {
    const text = atob(gzip);
    const bytes = new Uint8Array(text.length);
    for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Log(await new Response(stream).arrayBuffer(), columns, stretches);
  }

  constructor(content, columns, stretches) {
    let offset = 0;
    for (const [name, code, length] of columns) {
      const end = offset + length * ARRAYS[code].BYTES_PER_ELEMENT;
      [this[name], offset] = [new ARRAYS[code](content.slice(offset, end)), end];
    }
    this.notes = JSON.parse(new TextDecoder().decode(content.slice(offset)));
    this.stretches = stretches;
    stretches.forEach((stretch, n) => (stretch.stop = stretches[n + 1]?.row ?? this.starts.length));
    this.firstValues = new Uint32Array(this.starts.length + 1);
    this.counts.forEach((count, row) => (this.firstValues[row + 1] = this.firstValues[row] + count));
  }

  valuesOf(row) {
    return this.values.subarray(this.firstValues[row], this.firstValues[row + 1]);
  }

  // From then on, all that the row does holds.
  doneAt(row) {
    return this.starts[row] + this.lengths[row];
  }

  writtenAt(row, register) {
    const index = register - this.registers[row];
    if (this.actions[row] !== WRITE || index < 0 || index >= this.counts[row]) return this.doneAt(row);
    const delays = this.delays.subarray(this.firstValues[row], this.firstValues[row] + index + 1);
    return delays.reduce((time, delay) => time + delay, this.starts[row]);
  }

  // A stretch ends as the first frame that was not kept begins.
  isKept(time) {
    return this.stretches.some(({ start, end }) => start <= time && time <= end);
  }

  // The start of each stretch, and the moment at which each refresh of the bus is complete.
  refreshEnds() {
    const times = [];
    for (const { start, row: first, stop } of this.stretches) {
      let done = start;
      times.push(start);
      for (let row = first; row < stop; row++) {
        if (this.begins_refresh[row]) times.push(done);
        done = Math.max(done, this.doneAt(row));
      }
      times.push(done);
    }
    return [...new Set(times.map((time) => Math.ceil(time)))];
  }
}
