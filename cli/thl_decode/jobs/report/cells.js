// The LEDs at one moment, and before, during and after a problem.

const BRIGHT = 140;

function ledCell(led, duties, hasChanged) {
  const [red, green, blue] = colourOf(led, duties);
  const cell = element("led", duties.map(percent).join(" "));
  cell.classList.toggle("changed", hasChanged);
  cell.classList.toggle("bright", 0.3 * red + 0.6 * green + 0.1 * blue > BRIGHT);
  cell.dataset.name = led.name;
  cell.style.setProperty("--duties", duties.length);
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

function chipRows(chips, log, time, usualTimes = []) {
  if (!log.isKept(time)) return [element("left-out not-kept", "This moment was not kept.", "p")];
  const usual = usualTimes.filter((own) => log.isKept(own));
  return chips.map((chip) => chipRow(chip, time, usual));
}

function showStages(chips, log, { instants, devices }, { start, end }) {
  const times = instants.map((time) => clamp(Math.floor(time), start, end));
  const [before, , after] = times;
  const isAffected = (led) => led.drives.flat().some(([device]) => devices?.includes(device) ?? true);
  const affected = chips.filter((chip) => chip.leds.some(isAffected));
  const stages = ["Before", "During", "After"].map((name, n) => {
    const stage = element("stage");
    const title = element("title", name);
    title.append(element("faint", exactTime(times[n])));
    const body = element("");
    body.append(...chipRows(affected, log, times[n], n === 1 ? [before, after] : []));
    stage.append(title, body);
    return stage;
  });
  byId("stages").replaceChildren(...stages);
  byId("stages").hidden = !affected.length;
}
