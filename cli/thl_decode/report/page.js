"use strict";

const byId = (id) => document.getElementById(id);

function element(className, text = "") {
  return Object.assign(document.createElement("div"), { className, textContent: text });
}

function setUpLeds() {
  const { devices, moments, states, duties } = JSON.parse(byId("led-data").textContent);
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
    const [time, chips] = moments[slider.value];
    byId("moment-time").textContent = time;
    chips.forEach((state, chip) => {
      const outputs = states[state][reading?.value] ?? states[state][0];
      outputs.forEach((duty, output) => paint(cells[chip][output], duties[duty]));
    });
  }

  slider.addEventListener("input", show);
  reading?.addEventListener("input", show);
  show();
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
