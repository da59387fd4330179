// The LEDs over time: a strip for each chip, with a row for each LED. It zooms.

// In pixels.
const PICTURE_HEIGHT = 560;
const LABELLED_ROW = 14;
const LEAST_STRIP = 24;
const PIN_REACH = 7;
const TICK_SPACING = 110;

class Picture {
  constructor(chips, { start, end, problems }) {
    Object.assign(this, { problems, whole: [start, end], cursor: end });
    [this.from, this.to] = this.whole;
    const rows = chips.reduce((sum, chip) => sum + chip.leds.length, 0);
    const longest = Math.max(0, ...chips.flatMap((chip) => chip.leds.map((led) => led.name.length)));
    byId("leds").style.setProperty("--longest-name", `${longest}ch`);
    this.rowHeight = clamp(Math.floor(PICTURE_HEIGHT / rows), 1, LABELLED_ROW + 4);
    this.strips = chips.map((chip) => this.addStrip(chip));
    this.listen();
    this.draw();
  }

  // Where the rows are too thin for labels, a click on the chip's name opens them.
  addStrip(chip) {
    const strip = element("strip");
    const canvas = element("", "", "canvas");
    const labels = element("labels");
    const isThin = this.rowHeight < LABELLED_ROW;
    const title = element("name", `${chip.name}  ${chip.rate}`, isThin ? "button" : "div");
    canvas.role = "img";
    canvas.ariaLabel = `The LEDs of ${chip.name} over time`;
    labels.append(...chip.leds.map((led) => element("", led.name)));

    const setOpen = (isOpen) => {
      const row = isOpen ? Math.max(this.rowHeight, LABELLED_ROW) : this.rowHeight;
      strip.classList.toggle("open", isOpen);
      strip.style.setProperty("--row", `${row}px`);
      strip.style.setProperty("--closed", `${Math.max(row * chip.leds.length, LEAST_STRIP)}px`);
    };
    setOpen(!isThin);
    if (isThin) title.addEventListener("click", () => setOpen(!strip.classList.contains("open")));
    strip.append(title, labels, canvas);
    byId("strips").append(strip);
    return { chip, canvas };
  }

  listen() {
    const picture = byId("picture");
    const dragged = byId("dragged").style;
    const xOf = (pointer) => pointer.clientX - picture.getBoundingClientRect().left;
    const timeAt = (x) => this.from + (x / picture.clientWidth) * (this.to - this.from);
    let downAt = null;

    picture.addEventListener("pointerdown", (pointer) => {
      if (xOf(pointer) < 0) return;
      downAt = xOf(pointer);
      picture.setPointerCapture(pointer.pointerId);
    });
    picture.addEventListener("pointermove", (pointer) => {
      if (downAt === null) return;
      dragged.left = `${Math.min(downAt, xOf(pointer))}px`;
      dragged.width = `${Math.abs(downAt - xOf(pointer))}px`;
    });
    picture.addEventListener("pointercancel", () => ([downAt, dragged.width] = [null, 0]));
    picture.addEventListener("pointerup", (pointer) => {
      if (downAt === null) return;
      const [left, right] = [downAt, xOf(pointer)].sort((a, b) => a - b);
      [downAt, dragged.width] = [null, 0];
      if (right - left > PIN_REACH) this.zoomTo(timeAt(left), timeAt(right));
      else this.choose(timeAt(right), timeAt(PIN_REACH) - this.from);
    });
    byId("zoom-in").addEventListener("click", () => this.zoomBy(0.5));
    byId("zoom-out").addEventListener("click", () => this.zoomBy(2));
    byId("zoom-all").addEventListener("click", () => this.zoomTo(...this.whole));
    addEventListener("resize", () => this.draw());
  }

  // An event says more of the LEDs than the fault behind it, so it is chosen first.
  choose(time, reach) {
    const near = this.problems.filter((problem) => Math.abs(problem.instants[0] - time) <= reach);
    const problem = near.find((own) => own.tone === "event") ?? near[0];
    if (problem) this.onProblem(this.problems.indexOf(problem));
    else this.onTime(parseTime(formatTime(time, reach / PIN_REACH / 10)));
  }

  zoomBy(factor) {
    const isInside = this.from < this.cursor && this.cursor < this.to;
    const middle = isInside ? this.cursor : (this.from + this.to) / 2;
    const half = (factor * (this.to - this.from)) / 2;
    this.zoomTo(middle - half, middle + half);
  }

  zoomTo(from, to) {
    const [start, end] = this.whole;
    const span = Math.min(Math.max(to - from, 100), end - start);
    this.from = clamp(from, start, end - span);
    this.to = this.from + span;
    this.draw();
  }

  bringIntoView(time) {
    const half = (this.to - this.from) / 2;
    if (time < this.from || time > this.to) this.zoomTo(time - half, time + half);
  }

  moveCursor(time) {
    this.cursor = time;
    this.place(byId("cursor"), time);
  }

  place(mark, time) {
    mark.hidden = time < this.from || time > this.to;
    mark.style.left = `${(100 * (time - this.from)) / (this.to - this.from || 1)}%`;
    return mark;
  }

  draw() {
    const width = Math.max(byId("picture").clientWidth, 1);
    this.strips.forEach((strip) => this.drawStrip(strip, width));
    const pins = this.problems.map((own) => this.place(element(`pin ${own.tone}`), own.instants[0]));
    byId("pins").replaceChildren(...pins);
    this.drawAxis(width);
    this.moveCursor(this.cursor);
  }

  drawStrip({ chip, canvas }, width) {
    const image = new ImageData(width, chip.leds.length);
    const timeAt = (x) => this.from + (x / width) * (this.to - this.from);
    for (let x = 0; x < width; x++) {
      const states = new Map();
      const stateOf = (driver) => {
        if (!states.has(driver)) {
          const [first, last] = [x, x + 1].map((own) => placeAt(driver.times, timeAt(own)));
          states.set(driver, driver.oddestState(first, last));
        }
        return states.get(driver);
      };
      // What was not kept stays clear, and the hatching behind it shows.
      if (chip.rows[stateOf(chip)] === NOT_KEPT || timeAt(x + 1) < chip.times[0]) continue;
      chip.leds.forEach((led, row) => {
        image.data.set([...colourOf(led, dutiesOf(led, stateOf)), 255], 4 * (row * width + x));
      });
    }
    Object.assign(canvas, { width, height: image.height });
    canvas.getContext("2d").putImageData(image, 0, 0);
  }

  drawAxis(width) {
    if (this.to === this.from) return;
    const least = ((this.to - this.from) * TICK_SPACING) / width;
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= least);
    const ticks = [];
    for (let n = Math.ceil(this.from / step); n * step < this.to - least / 2; n++) {
      ticks.push(this.place(element("tick", formatTime(n * step, step)), n * step));
    }
    byId("ticks").replaceChildren(...ticks);
  }
}
