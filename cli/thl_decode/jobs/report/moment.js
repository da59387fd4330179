// The one moment that the page shows. It can be typed, stepped, played and linked to.

class Moment {
  // `onTime` shows it.
  constructor(log, picture, onTime) {
    Object.assign(this, { picture, onTime, steps: log.refreshEnds(), playing: null });
    [this.slider, this.field] = [byId("moment"), byId("moment-time")];
    this.slider.max = this.steps.length - 1;
    this.listen();
    this.show(picture.whole[1]);
    this.followLink();
  }

  listen() {
    this.slider.addEventListener("input", () => this.goTo(this.steps[this.slider.value]));
    this.field.addEventListener("change", () => this.goToText(this.field.value));
    byId("previous").addEventListener("click", () => this.step(-1));
    byId("next").addEventListener("click", () => this.step(1));
    byId("play").addEventListener("click", () => (this.playing ? this.goTo(this.time) : this.play()));
    byId("speed").addEventListener("input", () => this.playing && this.play());
    addEventListener("hashchange", () => this.followLink());
    addEventListener("keydown", (key) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[key.key];
      const isTyping = key.target !== this.slider && key.target.matches("input, select");
      if (!direction || isTyping || key.altKey || key.ctrlKey || key.metaKey) return;
      key.preventDefault();
      this.step(direction);
    });
  }

  followLink() {
    const text = new URLSearchParams(location.hash.slice(1)).get("at");
    if (text !== null) this.goToText(text);
  }

  // A text that is no time of this capture is refused, and the page stays where it is.
  goToText(text) {
    const [time, [start, end]] = [parseTime(text), this.picture.whole];
    if (start - 1e-3 <= time && time <= end + 1e-3) return this.goTo(time);
    this.field.value = exactTime(this.time);
    const fault = Number.isNaN(time) ? "is not a number and a unit" : "is outside this page";
    byId("moment-error").textContent = `"${text}" ${fault}. It goes from ${exactTime(start)} to ${exactTime(end)}.`;
  }

  step(direction) {
    const place = placeAt(this.steps, this.time);
    const isBetween = direction < 0 && this.steps[place] < this.time;
    this.goTo(this.steps[isBetween ? place : place + direction] ?? this.time);
  }

  goTo(time) {
    this.pause();
    this.show(time);
    this.picture.bringIntoView(this.time);
    history.replaceState(null, "", `#at=${exactTime(this.time).replace(" ", "")}`);
  }

  show(time) {
    this.time = clamp(time, ...this.picture.whole);
    this.slider.value = placeAt(this.steps, this.time);
    this.slider.ariaValueText = this.field.value = exactTime(this.time);
    byId("moment-error").textContent = "";
    this.onTime(this.time);
  }

  // Plays what the picture shows.
  play() {
    const { from, to } = this.picture;
    const first = from <= this.time && this.time < to ? this.time : from;
    const nsPerMs = 1e6 / Number(byId("speed").value);
    const began = performance.now();
    const next = () => {
      const time = Math.round(first + (performance.now() - began) * nsPerMs);
      if (time >= to) return this.goTo(Math.floor(to));
      this.playing = requestAnimationFrame(next);
      this.show(time);
    };
    this.pause();
    byId("play").textContent = "Pause";
    next();
  }

  pause() {
    cancelAnimationFrame(this.playing);
    this.playing = null;
    byId("play").textContent = "Play";
  }
}
