// Ties the picture, the moment and the list of problems together, and filters the transactions.

function setUpLeds() {
  const data = JSON.parse(byId("led-data").textContent);
  const buttons = [...document.querySelectorAll("#marks button")];
  if (!byId("picture")) {
    buttons.forEach((button) => (button.disabled = true));
    return;
  }
  const chips = data.chips.map((chip) => new Chip(chip)).filter((chip) => chip.leds.length);
  const picture = new Picture(chips, data);
  const moment = new Moment(chips, picture);
  let chosen = null;

  function choose(number) {
    chosen = data.problems[number];
    const [before, during, after] = chosen.instants;
    buttons.forEach((button, own) => (button.ariaPressed = own === number));
    picture.zoomTo(before - 4 * (after - before), after + 4 * (after - before));
    moment.goTo(during);
    showStages(chips, chosen);
  }

  buttons.forEach((button, number) => button.addEventListener("click", () => choose(number)));
  picture.onProblem = choose;
  picture.onTime = (time) => moment.goTo(time);
  byId("reading")?.addEventListener("input", () => {
    picture.draw();
    moment.goTo(moment.time);
    if (chosen) showStages(chips, chosen);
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

// Not every browser unfolds the figure that a link points at.
function setUpFoldedLinks() {
  for (const link of document.querySelectorAll("#timing td a")) {
    const fold = byId(link.hash.slice(1))?.closest("details");
    if (fold) link.addEventListener("click", () => (fold.open = true));
  }
}

setUpFoldedLinks();
setUpLeds();
setUpFilter();
