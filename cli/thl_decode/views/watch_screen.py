"""The one screen that `watch` keeps up to date on a terminal."""

import math
import time
from collections import deque
from collections.abc import Sequence
from contextlib import AbstractContextManager
from itertools import product

import numpy as np
from rich.color import Color
from rich.console import Console, Group
from rich.live import Live
from rich.style import Style
from rich.text import Text

from thl35xx.chips import device_name

from ..analysis.leds.enables import is_enabled
from ..analysis.leds.picture import brightness
from ..base.text import printable
from ..base.units import NS_PER_SECOND, counted, rough_duration
from ..config.layout import Output
from ..jobs.watch.entry import Entry
from ..jobs.watch.silence import LEAST_SILENCE_NS
from ..jobs.watch.watcher import Watcher
from ..model import words
from .terminal import COLOURS, colour_of
from .watch_log import label_of, times_of

_DRAW_EVERY_SECONDS = 0.2
_LATEST_SHOWN = 4
# The two lines at the top, and the headings of the chips and of the findings.
_OTHER_ROWS = 4
_BARS, _PLAIN_BARS = "·▁▂▃▄▅▆▇█", ".12345678"
_LABEL_WIDTH, _GUTTER, _MOST_OUTPUTS = 12, 2, 24
_STATES = {True: ("on", "green"), False: ("off", "yellow"), None: ("?", "dim")}


class Screen(AbstractContextManager["Screen"]):
    def __init__(self, watcher: Watcher) -> None:
        self._watcher, self._session = watcher, watcher.session
        self._console = Console()
        self._bars = _PLAIN_BARS if self._console.options.ascii_only else _BARS
        self._live = Live(console=self._console, screen=True, auto_refresh=False)
        self._latest: deque[Entry] = deque(maxlen=_LATEST_SHOWN)
        self._drawn = 0.0
        # By chip: its rate over the last second or so, and its beats when that was taken.
        self._hertz: dict[int, float] = {}
        self._beats: dict[int, tuple[int, float]] = {}
        self._rated_ns = watcher.timeline.start_ns
        layout = self._session.options.layout
        self._led_at = {output: led for led in layout.leds for output in led.outputs}

    def __enter__(self) -> "Screen":
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, entries: Sequence[Entry]) -> None:
        self._latest += entries
        if time.monotonic() - self._drawn >= _DRAW_EVERY_SECONDS:
            self._take_rates()
            lines = [*self._heading(), *self._chips(), *self._findings()]
            for line in lines:
                line.no_wrap, line.overflow = True, "ellipsis"
            self._live.update(Group(*lines), refresh=True)
            self._drawn = time.monotonic()

    def _take_rates(self) -> None:
        if self._session.end_ns - self._rated_ns < NS_PER_SECOND:
            return
        self._rated_ns, self._hertz = self._session.end_ns, {}
        for device, chip in self._watcher.timeline.rates.refreshes.items():
            beats, last_ns = chip.rhythm.beats, chip.rhythm.last_ns
            if device in self._beats and last_ns > self._beats[device][1]:
                before, before_ns = self._beats[device]
                self._hertz[device] = (beats - before) * NS_PER_SECOND / (last_ns - before_ns)
            self._beats[device] = beats, last_ns

    def _heading(self) -> list[Text]:
        watcher, session = self._watcher, self._session
        state = Text("watching", "green")
        if watcher.log.is_stopping:
            state = Text("recording the bus after the fault", "red")
        elif watcher.quiet_ns >= LEAST_SILENCE_NS:
            state = Text(f"no input for {rough_duration(watcher.quiet_ns)}", "yellow")
        seconds = int((session.end_ns - watcher.timeline.start_ns) // NS_PER_SECOND)
        counts = f"{counted(session.tally.frames, 'frame')}, {counted(watcher.log.faults, 'fault')}"
        clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return [
            Text(printable(words.describe_capture(session.info))),
            Text.assemble(state, f"  {clock} of the bus, {counts}. Ctrl-C ends it."),
        ]

    def _chips(self) -> list[Text]:
        """In as many columns as it takes. If that is not enough, a cell shows several outputs."""
        devices = self._session.replay.known_chips()
        width, height = self._console.size
        rows = max(height - _OTHER_ROWS - _LATEST_SHOWN, 1)
        for per_cell, columns in product((1, 3, 6), range(1, 9)):
            column_width = _LABEL_WIDTH + _MOST_OUTPUTS // per_cell + _GUTTER
            if columns * rows >= len(devices) and columns * column_width <= width:
                break
        else:
            columns = max(width // column_width, 1)
        shown = devices[: columns * rows]
        rows = math.ceil(len(shown) / columns)
        duties = {device: self._duties(device) for device in devices}
        heading = f"{len(devices) - len(shown)} chips do not fit. " * (shown != devices)
        heading += "Chip, Hz, R00, outputs from OUT0"
        heading += f" (the brightest of each {per_cell})" * (per_cell > 1)
        lines = [Text(heading, "bold"), *(Text() for _ in range(rows))]
        for place, device in enumerate(shown):
            line = self._chip(device, duties, per_cell)
            line.pad_right(column_width - len(line))
            if len(shown) == rows:
                names = self._session.options.layout.names_on(device, range(_MOST_OUTPUTS))
                line.append(printable(", ".join(names)), "dim")
            lines[1 + place % rows].append(line)
        return lines

    def _duties(self, device: int) -> list[float]:
        """NaN is unknown."""
        registers = np.array([self._session.replay.registers(device)], np.float32)
        duties: list[float] = brightness(self._session.options.board.chip_at(device), registers)[
            0
        ].tolist()
        return duties

    def _chip(self, device: int, duties: dict[int, list[float]], per_cell: int) -> Text:
        rate = f"{self._hertz[device]:.0f}" if device in self._hertz else "-"
        state, style = _STATES[is_enabled(self._session.replay.registers(device)[0])]
        line = Text.assemble(f"{device_name(device):<3}{rate:>4} ", (f"{state:<4}", style))
        for first in range(0, len(duties[device]), per_cell):
            outputs = range(first, min(first + per_cell, len(duties[device])))
            known = [number for number in outputs if not math.isnan(duties[device][number])]
            if not known:
                line.append("?", "dim")
                continue
            number = max(known, key=duties[device].__getitem__)
            bar = self._bars[math.ceil(duties[device][number] * (len(_BARS) - 1))]
            line.append(bar, self._style(device, number, duties))
        return line

    def _style(self, device: int, number: int, duties: dict[int, list[float]]) -> Style | str:
        """An output of a colour LED has that LED's hue, and its bar has the brightness."""
        led = self._led_at.get(Output(device, number))
        if not duties[device][number]:
            return "dim"
        if not led or not led.colours:
            return ""
        own = [
            max((np.nan_to_num(duties[d][n]) for d, n in drive if d in duties), default=0)
            for drive in led.drives
        ]
        return Style(color=Color.from_rgb(*colour_of(led.colours, [d / max(own) for d in own])))

    def _findings(self) -> list[Text]:
        lines = [
            Text.assemble(
                times_of(entry),
                (f"{label_of(entry)}:", COLOURS[entry.severity]),
                f" {printable(entry.message)}",
            )
            for entry in self._latest
        ]
        return [Text("Latest findings" if lines else "No findings so far", "bold"), *lines]
