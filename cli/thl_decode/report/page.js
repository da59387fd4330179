"use strict";

const byId = (id) => document.getElementById(id);

function element(className, text = "") {
  return Object.assign(document.createElement("div"), { className, textContent: text });
}

function setUpLeds() {
  const data = JSON.parse(byId("led-data").textContent);
  const { devices, moments, states, duties } = data;
  const slider = byId("moment");
  if (!slider) return;
  const reading = byId("reading");

  const cells = devices.map((name, chip) => {
    const own = states[moments[0][1][chip]][0].map((_, output) => {
      const cell = element("led");
      cell.dataset.output = output;
      return cell;
    });
    const outputs = element("outputs");
    outputs.append(...own);
    const row = element("chip");
    row.dataset.device = name;
    row.append(element("device", name), outputs);
    byId("chips").append(row);
    return own;
  });

  function paint(cell, [duty, label]) {
    // The eye sees brightness roughly as the square root of the duty.
    const glow = Math.round(100 * Math.sqrt(duty));
    cell.textContent = duty === null ? "?" : label;
    cell.className = "led" + (duty === null ? " unknown" : glow > 55 ? " bright" : "");
    cell.style.background = duty ? `color-mix(in srgb, #ffd23f ${glow}%, #262b33)` : "";
  }

  function show() {
    const [time, chips, share, frame] = moments[slider.value];
    byId("cursor").style.left = `${100 * share}%`;
    byId("moment-frame").textContent = frame;
    slider.setAttribute("aria-valuetext", time);
    byId("moment-time").textContent = time;
    chips.forEach((state, chip) => {
      const outputs = states[state][reading?.value] ?? states[state][0];
      outputs.forEach((duty, output) => paint(cells[chip][output], duties[duty]));
    });
  }

  slider.addEventListener("input", show);
  reading?.addEventListener("input", show);
  show();
  setUpPicture(data, (moment) => {
    slider.value = moment;
    show();
  });
}

const DARK = [38, 43, 51];
const LIT = [255, 210, 63];
const UNKNOWN = [238, 241, 245];
const UNKNOWN_SHADE = 255;
// How near a mark a click must be to choose it, in pixels.
const MARK_REACH = 7;

function drawStrip({ device, rate, columns, shades }, lineHeight) {
  const bytes = [...atob(shades)].map((character) => character.charCodeAt(0));
  const canvas = document.createElement("canvas");
  Object.assign(canvas, { width: columns, height: bytes.length / columns, role: "img" });
  canvas.ariaLabel = `The outputs of ${device} over time`;
  canvas.style.height = `${lineHeight * canvas.height}px`;
  const pixels = bytes.flatMap((shade) => [
    ...(shade === UNKNOWN_SHADE ? UNKNOWN : DARK.map((dark, n) => dark + ((LIT[n] - dark) * shade) / 254)),
    255,
  ]);
  canvas.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels), columns), 0, 0);
  const strip = element("strip");
  strip.append(element("name", lineHeight > 1 ? `${device}\n${rate}` : device), canvas);
  return strip;
}

function setUpPicture({ strips, marks, moments }, goTo) {
  const lineHeight = strips.length <= 2 ? 6 : strips.length <= 12 ? 2 : 1;
  byId("strips").append(...strips.map((strip) => drawStrip(strip, lineHeight)));

  for (const mark of marks) {
    const pin = element(`pin ${mark.kind}`);
    pin.style.left = `${100 * mark.at}%`;
    byId("pins").append(pin);
    const button = Object.assign(document.createElement("button"), {
      className: mark.kind,
      textContent: mark.label,
    });
    button.addEventListener("click", () => goTo(mark.moment));
    byId("marks").appendChild(document.createElement("li")).append(button);
  }

  byId("picture").addEventListener("click", (click) => {
    const box = byId("picture").getBoundingClientRect();
    const at = (click.clientX - box.left) / box.width;
    const distance = (mark) => Math.abs(mark.at - at) * box.width;
    const [near] = marks.filter((mark) => distance(mark) <= MARK_REACH).sort((a, b) => distance(a) - distance(b));
    goTo(near?.moment ?? Math.max(moments.findLastIndex((moment) => moment[2] <= at), 0));
  });
}

// Besides its text, a row answers to "device:05" and to each register inside its range.
function searchText(row) {
  const cells = [...row.cells].map((cell) => cell.textContent.toLowerCase());
  const [first, last = first] = cells[2].split("-").map((name) => parseInt(name.slice(1), 16));
  for (let register = first; register <= last; register++) {
    cells.push("r" + register.toString(16).padStart(2, "0"));
  }
  return [...cells, "device:" + cells[1]].join(" ");
}

function setUpFilter() {
  const rows = [...byId("frames").tBodies[0].rows];
  const texts = rows.map(searchText);

  function filter() {
    const wanted = byId("filter").value.toLowerCase().split(/\s+/);
    rows.forEach((row, index) => {
      row.hidden = !wanted.every((word) => texts[index].includes(word));
    });
    byId("filter-count").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  }

  byId("filter").addEventListener("input", filter);
  filter();
}

setUpLeds();
setUpFilter();
