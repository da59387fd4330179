// Ties the picture, the LEDs, the table and the list of problems to one moment.

async function setUp() {
  const data = JSON.parse(byId("led-data").textContent);
  const log = await Log.unpack(data.log);
  const all = data.chips.map((chip) => new Chip(chip, data.devices[chip.device], data.parts, log));
  Chip.replayAll(log);
  const chips = all.filter((chip) => chip.leds.length);
  const picture = new Picture(chips, data);
  const writes = new Writes(log, data);
  const moment = new Moment(log, picture, (time) => {
    picture.moveCursor(time);
    byId("chips").replaceChildren(...chipRows(chips, log, time));
    writes.follow(time);
  });
  const buttons = [...document.querySelectorAll("#marks button")];
  let chosen = null;

  function choose(number) {
    chosen = data.problems[number];
    const [before, , after] = chosen.instants;
    buttons.forEach((button, own) => (button.ariaPressed = own === number));
    picture.zoomTo(before - 4 * (after - before), after + 4 * (after - before));
    // To the end of the frame in which it began, so that the table marks that one.
    const row = placeAt(log.starts, before);
    moment.goTo(Math.ceil(log.starts[row] <= before ? Math.max(before, log.doneAt(row)) : before));
    showStages(chips, log, chosen, data);
  }

  buttons.forEach((button, number) => button.addEventListener("click", () => choose(number)));
  picture.onProblem = choose;
  picture.onTime = (time) => moment.goTo(time);
  writes.onRow = (row) => moment.goTo(Math.ceil(log.doneAt(row)));
  byId("reading")?.addEventListener("input", () => {
    Chip.reading = Number(byId("reading").value);
    picture.draw();
    moment.goTo(moment.time);
    if (chosen) showStages(chips, log, chosen, data);
  });
}

// The URL's fragment holds the moment, so a link to a figure only scrolls. It unfolds it too.
function setUpLinks() {
  for (const link of document.querySelectorAll("a[href^='#']")) {
    link.addEventListener("click", (click) => {
      const figure = byId(link.hash.slice(1));
      if (!figure) return;
      click.preventDefault();
      figure.closest("details")?.setAttribute("open", "");
      figure.tabIndex = -1;
      figure.focus();
    });
  }
}

function unfoldForPrint() {
  for (const fold of document.querySelectorAll("details:not([open])")) {
    fold.open = true;
    addEventListener("afterprint", () => (fold.open = false), { once: true });
  }
}

setUpLinks();
addEventListener("beforeprint", unfoldForPrint);
setUp().then(() => (document.body.ariaBusy = null));
