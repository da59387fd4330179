// The LEDs at one moment, which can be played, and before, during and after a problem.

// A short stretch is played more slowly than it happened.
const LEAST_PLAY_MS = 3000;
const BRIGHT = 140;

function ledCell(led, duties, hasChanged) {
  const percents = duties.map((duty) => (duty === null ? "?" : duty ? `${(100 * duty).toFixed(1)}%` : "off"));
  const [red, green, blue] = colourOf(led, duties);
  const text = duties.length > 1 ? percents.map((own) => own.replace(/\.\d%/, "%")) : percents;
  const cell = element("led", text.join(" "));
  cell.classList.toggle("changed", hasChanged);
  cell.classList.toggle("bright", 0.3 * red + 0.6 * green + 0.1 * blue > BRIGHT);
  cell.classList.toggle("colour", duties.length > 1);
  cell.classList.toggle("four", duties.length > 3);
  cell.dataset.name = led.name;
  cell.title = `${led.name}: ${percents.join(", ")}`;
  cell.style.background = `rgb(${red} ${green} ${blue})`;
  return cell;
}

// With `usualTimes`, an LED that is far from what it is at all of those is outlined.
function chipRow(chip, time, usualTimes = []) {
  const dutiesAt = (own, led) => dutiesOf(led, (driver, register) => driver.stateAt(own, register));
  const isFar = (one, other) => one.some((duty, n) => Math.abs(duty - other[n]) > 0.1);
  const outputs = element("outputs");
  for (const led of chip.leds) {
    const duties = dutiesAt(time, led);
    const differs = usualTimes.map((usual) => isFar(duties, dutiesAt(usual, led)));
    outputs.append(ledCell(led, duties, differs.length > 0 && !differs.includes(false)));
  }
  const row = element("chip");
  row.dataset.device = chip.name;
  row.append(element("device", chip.name), outputs);
  return row;
}

function showStages(chips, { instants, devices }) {
  const [before, , after] = instants;
  const isAffected = (led) => led.drives.flat().some(([device]) => devices?.includes(device) ?? true);
  const affected = chips.filter((chip) => chip.leds.some(isAffected));
  const stages = ["Before", "During", "After"].map((name, n) => {
    const stage = element("stage");
    const rows = affected.map((chip) => chipRow(chip, instants[n], n === 1 ? [before, after] : []));
    const title = element("title", name);
    title.append(element("faint", formatTime(instants[n], (after - before) / 20)));
    const body = element("");
    body.append(...rows);
    stage.append(title, body);
    return stage;
  });
  byId("stages").replaceChildren(...stages);
  byId("stages").hidden = false;
}

class Moment {
  constructor(chips, picture) {
    Object.assign(this, { chips, picture, slider: byId("moment"), playing: null });
    this.times = [...new Set([...Chip.at.values()].flatMap((chip) => chip.times))].sort((a, b) => a - b);
    this.slider.max = this.times.length - 1;
    this.slider.addEventListener("input", () => this.goTo(this.times[this.slider.value]));
    byId("play").addEventListener("click", () => (this.playing ? this.pause() : this.play()));
    this.goTo(picture.to);
  }

  goTo(time) {
    this.pause();
    this.show(time);
  }

  show(time) {
    const text = formatTime(time, Math.min((this.picture.to - this.picture.from) / 1e3, 1e5));
    this.time = time;
    this.slider.value = placeAt(this.times, time);
    this.slider.ariaValueText = byId("moment-time").textContent = text;
    this.picture.moveCursor(time);
    byId("chips").replaceChildren(...this.chips.map((chip) => chipRow(chip, time)));
  }

  // Plays what the picture shows.
  play() {
    const { from, to } = this.picture;
    const first = from <= this.time && this.time < to ? this.time : from;
    const nsPerMs = Math.min(1e6, (to - from) / LEAST_PLAY_MS);
    const began = performance.now();
    const step = () => {
      this.show(Math.min(first + (performance.now() - began) * nsPerMs, to));
      if (this.time < to) this.playing = requestAnimationFrame(step);
      else this.pause();
    };
    byId("play").textContent = "Pause";
    step();
  }

  pause() {
    cancelAnimationFrame(this.playing);
    this.playing = null;
    byId("play").textContent = "Play";
  }
}
