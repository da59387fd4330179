// The table of transactions. It lists the frames around the moment that pass its filter.

const ROWS_LISTED = 40;
const MEANINGS_SHOWN = 3;

class Writes {
  constructor(log, { devices, parts, names }) {
    Object.assign(this, { log, devices, parts, names, body: byId("frames").tBodies[0], time: 0 });
    byId("filter").addEventListener("input", () => this.filter());
    byId("earlier").addEventListener("click", () => this.onRow(this.matches[Math.max(this.first - 1, 0)]));
    byId("later").addEventListener("click", () => this.onRow(this.matches[this.first + ROWS_LISTED]));
    this.filter();
  }

  filter() {
    this.words = byId("filter").value.toLowerCase().replaceAll(/:\s+/g, ":").split(/\s+/).filter(Boolean);
    const tests = this.words.map((word) => this.testOf(word));
    const frames = [...this.log.starts.keys()].filter((row) => this.log.is_frame[row]);
    this.matches = frames.filter((row) => tests.every((test) => test(row)));
    this.starts = this.matches.map((row) => this.log.starts[row]);
    const [count, total] = [this.matches, frames].map((rows) => rows.length.toLocaleString("en"));
    byId("filter-count").textContent = `${count} of ${total}`;
    this.first = null;
    this.follow(this.time);
  }

  // A word is a chip, a register, an output, an LED's name, a value, or text of a row's note.
  testOf(word) {
    const { log } = this;
    if (word.startsWith("device:")) {
      const device = parseInt(word.slice("device:".length).replace("all", "0"), 16);
      const isToAll = (row) => log.devices[row] === GENERAL_CALL && log.counts[row];
      return (row) => log.devices[row] === device || isToAll(row);
    }
    const named = new Map(Object.keys(this.devices).map((own) => [+own, this.registersNamed(word, +own)]));
    const value = /^[0-9a-f]{2}$/.test(word) ? parseInt(word, 16) : null;
    return (row) => {
      const [first, count] = [log.registers[row], log.counts[row]];
      if (count && named.get(log.devices[row]).some((own) => first <= own && own < first + count)) return true;
      if (value !== null) return log.valuesOf(row).includes(value) || this.textOf(row).includes(word);
      return !isARegister(word) && this.textOf(row).includes(word);
    };
  }

  // In a write to this address. A general call reaches an LED on any chip.
  registersNamed(word, device) {
    if (isARegister(word)) return [word.startsWith("r") ? parseInt(word.slice(1), 16) : +word.slice(3) + 1];
    const outputs = this.names.flatMap(([name, own]) => (name.toLowerCase().includes(word) ? own : []));
    return outputs.filter(([own]) => [own, GENERAL_CALL].includes(device)).map(([, output]) => output + 1);
  }

  deviceOf(row) {
    return this.log.counts[row] ? this.devices[this.log.devices[row]] : null;
  }

  textOf(row) {
    const [text, faults] = this.log.notes[row] ?? ["", []];
    const control = this.log.counts[row] && !this.log.registers[row] ? this.meaningOf(row, 0) : "";
    return [control, text, ...faults.map(([, fault]) => fault)].join(" ").toLowerCase();
  }

  meaningOf(row, register) {
    const { part, labels } = this.deviceOf(row);
    const value = this.log.valuesOf(row)[register - this.log.registers[row]];
    if (!register) return this.parts[part].meanings[value];
    const label = labels[register - 1] ? ` (${labels[register - 1]})` : "";
    return `OUT${register - 1} ${percent(value / 256)}${label}`;
  }

  // The current row is the last that has begun by then.
  follow(time) {
    const place = placeAt(this.starts, time);
    const first = clamp(place - ROWS_LISTED / 2, 0, Math.max(this.matches.length - ROWS_LISTED, 0));
    const isKept = this.log.isKept(time);
    this.time = time;
    if (this.first === null || Math.abs(first - this.first) > ROWS_LISTED / 4) this.list(first);
    this.body.querySelector("[aria-current]")?.removeAttribute("aria-current");
    byId("writes-not-kept").hidden = isKept;
    const row = this.body.querySelector(`[data-place="${place}"]`);
    if (!row) return;
    if (isKept && this.starts[place] <= time) row.ariaCurrent = "true";
    const box = byId("frames").parentNode;
    box.scrollTop = row.offsetTop - box.clientHeight / 2;
  }

  list(first) {
    const rows = this.matches.slice(first, first + ROWS_LISTED);
    this.first = first;
    this.body.replaceChildren(
      ...rows.flatMap((row, n) => [...this.gapsBetween(rows[n - 1], row), this.rowOf(row, first + n)]),
    );
    byId("earlier").disabled = !first;
    byId("later").disabled = first + ROWS_LISTED >= this.matches.length;
  }

  gapsBetween(earlier, later) {
    const { stretches } = this.log;
    return stretches.slice(1).flatMap(({ row, start }, n) => {
      if (!(earlier < row && row <= later)) return [];
      const text = `Not kept: from ${formatTime(stretches[n].end, 1e3)} to ${formatTime(start, 1e3)}`;
      const gap = element("left-out", "", "tr");
      gap.append(Object.assign(element("", text, "td"), { colSpan: 5 }));
      return [gap];
    });
  }

  rowOf(row, place) {
    const { log } = this;
    const [first, count] = [log.registers[row], log.counts[row]];
    const [text, faults] = log.notes[row] ?? ["", []];
    const range = count > 1 ? `R${hex(first)}-R${hex(first + count - 1)}` : `R${hex(first)}`;
    const time = element("", formatTime(log.starts[row], 1), "button");
    time.addEventListener("click", () => this.onRow(row));
    const values = element("", [...log.valuesOf(row)].map(hex).join(" "), "code");
    const meaning = [`${count ? this.meanings(row) : ""} ${text}`.trim()];
    for (const [tone, fault] of faults) meaning.push(" ", element(tone, fault, "span"));
    const cells = [[time], [this.deviceOf(row)?.name ?? "-"], [count ? range : "-"], [values], meaning];
    const line = element("", "", "tr");
    line.dataset.place = place;
    cells.forEach((content, n) => {
      line.append(element(n === 0 || n === 2 ? "figure" : "", "", "td"));
      line.lastChild.append(...content);
    });
    return line;
  }

  // Those of the registers that the filter asks for, or else the first few.
  meanings(row) {
    const all = [...this.log.valuesOf(row).keys()].map((index) => this.log.registers[row] + index);
    const asked = this.words.flatMap((word) => this.registersNamed(word, this.log.devices[row]));
    const wanted = all.filter((register) => asked.includes(register));
    const shown = (wanted.length ? wanted : all).slice(0, MEANINGS_SHOWN);
    const texts = shown.map((register) => this.meaningOf(row, register));
    return [...(shown[0] > all[0] ? ["..."] : []), ...texts, ...(shown.at(-1) < all.at(-1) ? ["..."] : [])].join(", ");
  }
}

const isARegister = (word) => /^(r[0-9a-f]{1,2}|out\d+)$/.test(word);
