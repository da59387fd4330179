"""The sigrok adapter of the link layer.

OUTPUT_PYTHON packets are [type, data]. Times in them are sample numbers.

 - "START", None: a frame opened, with a CSn fall or a header.
 - "BYTE", value: a whole byte was latched. The packet spans it.
 - "TAKEN", None: the chip acted on the latest byte. Only now is a value written.
   Where the samples could leave a frame in doubt, its BYTE and TAKEN packets come at its end.
 - "PAUSE", frame: a 2-pair frame as it stands while the bus rests. More may follow; if the
   capture ends here, nothing does, since libsigrokdecode 0.5 never reports the end.
 - "FRAME", frame: the frame is over. Its fields are listed in events.py.
"""

from fractions import Fraction

import sigrokdecode as srd

from . import events
from .annotations import (
    CLASS,
    CLASSES,
    ROWS,
    Lanes,
    bad_frame_labels,
    finding_labels,
    frame_labels,
    measurement_labels,
)
from .findings import SHOWN_ONCE
from .limits import FAIL
from .link import Link
from .timebase import TimeBase
from .two_pair import TwoPair
from .viewed import PreviewedTwoPair, viewed_link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

# What libsigrokdecode and pysigrok give as the level of a channel with no signal.
UNASSIGNED = (255, None)
NS_PER_SECOND = 10**9
BIT_LABELS = ([CLASS["bit"], ["0"]], [CLASS["bit"], ["1"]])
# Places in DSView's palette.
DSVIEW_RED, DSVIEW_AMBER, DSVIEW_GREEN, DSVIEW_BLUE = "0", "2", "7", "10"
DSVIEW_COLOURS = {
    "error": DSVIEW_RED,
    "violation": DSVIEW_RED,
    "bad-frame": DSVIEW_RED,
    "overlap-1": DSVIEW_RED,
    "overlap-2": DSVIEW_RED,
    "overlap-3": DSVIEW_RED,
    "overlap-4": DSVIEW_RED,
    "warning": DSVIEW_AMBER,
    "unresolved": DSVIEW_AMBER,
    "provisional": DSVIEW_AMBER,
    "frame": DSVIEW_GREEN,
}


def _for_this_host(classes: "tuple[tuple[str, str], ...]") -> "tuple[tuple[str, ...], ...]":
    """DSView takes a colour's number ahead of each class, and sigrok refuses one."""
    if not hasattr(srd.Decoder, "printlog"):
        return classes
    return tuple((DSVIEW_COLOURS.get(name, DSVIEW_BLUE), name, title) for name, title in classes)


class Decoder(srd.Decoder):
    api_version = 3
    id = "thl35xx_link"
    name = "THL35xx link"
    longname = "THine THL35xx 3-wire and 2-pair link"
    desc = "Frames and datasheet timing of THine LED drivers."
    license = "mit"
    inputs = ["logic"]
    outputs = ["thl35xx_link"]
    tags = ["IC", "Lighting"]
    channels = (
        {"id": "clk", "name": "CLK", "desc": "SCK or SCL"},
        {"id": "data", "name": "DATA", "desc": "SI or SDA"},
    )
    optional_channels = (
        {"id": "csn", "name": "CSn", "desc": "Chip select, on 3-wire only"},
        {"id": "unknown", "name": "X", "desc": "High while DATA is x or z, in a simulation"},
        {"id": "gap", "name": "GAP", "desc": "High while nothing was recorded"},
    )
    options = (
        {
            "id": "probe",
            "desc": "2-pair is probed at a chip's",
            "default": "input",
            "values": ("input", "output"),
        },
        {
            "id": "triggered",
            "desc": "Capture starts on a frame's first edge",
            "default": "no",
            "values": ("no", "yes"),
        },
        {
            "id": "exact",
            "desc": "Times are exact (a simulation)",
            "default": "no",
            "values": ("no", "yes"),
        },
        {"id": "sampled_at", "desc": "Analyzer's rate in Hz (0: the file's)", "default": 0},
    )  # type: Any
    annotations = _for_this_host(CLASSES)
    annotation_rows = ROWS

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._rate = 0
        self._header = None  # type: int | None
        self._shown_once = set()  # type: set[str]
        # BYTE packets that wait for a TAKEN, and whether the last one that was sent does.
        self._unsent = []  # type: list[tuple[int, int, int]]
        self._awaits_taken = False
        self._lanes = Lanes()
        self._link = None  # type: Link | None
        # A pause may have drawn the frame already. This has the start and end, by class.
        self._drawn = {}  # type: dict[str, tuple[int, int]]

    def start(self) -> None:
        self._annotations = self.register(srd.OUTPUT_ANN)
        self._packets = self.register(srd.OUTPUT_PYTHON)

    def metadata(self, key: int, value: float) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            # pysigrok gives a float.
            self._rate = round(value)

    def decode(self) -> None:
        levels = list(self.wait({}))
        # Not has_channel(), which can crash libsigrokdecode 0.5.3.
        edges = [{pin: "e"} for pin, level in enumerate(levels) if level not in UNASSIGNED]
        link = self._link = self._make_link(levels[2] not in UNASSIGNED)
        if not link.watch.base.tick_ns:
            self._draw(0, 1, "warning", "no-time-base: no sample rate, so no timing", "No rate")
        try:
            self._follow(link, levels, edges)
        except EOFError:
            self._finish(self.samplenum)

    def end(self) -> None:
        """DSView calls this at the end of the data."""
        self._finish(self.last_samplenum)

    def _finish(self, sample: int) -> None:
        if self._link:
            self._link.finish(sample)
            self._show(self._link.drain())

    def _follow(self, link: Link, levels: "list[int]", edges: "list[dict[Any, Any]]") -> None:
        """DSView refills the tuple that wait() returns, so it must not be kept."""
        two_pair = link if isinstance(link, PreviewedTwoPair) else None
        clock, data, select, unknown, gap = levels
        while True:
            if gap == 1:
                clock = events.GAP
            elif unknown == 1:
                data = events.UNKNOWN
            link.step(self.samplenum, clock, data, 0 if two_pair else select)
            if link.events:
                self._show(link.drain())
            if two_pair:
                levels = self._wait_on_two_pair(two_pair, levels, edges)
                clock, data, select, unknown, gap = levels
            else:
                clock, data, select, unknown, gap = self.wait(edges)

    def _wait_on_two_pair(
        self, link: PreviewedTwoPair, levels: "list[int]", edges: "list[dict[Any, Any]]"
    ) -> "list[int]":
        """Returns the next levels. If the bus rests first, the open frame is drawn as it stands."""
        rest_at = link.rest_ends_frame_at()
        if rest_at is not None:
            later = list(self.wait(edges + [{"skip": max(rest_at - self.samplenum, 1)}]))
            if later != levels:
                return later
            self._show_pause(link)
        return list(self.wait(edges))

    def _choice(self, name: str) -> str:
        """sigrok-cli takes any value, and a misspelt one must not pass for the default."""
        values = next(option["values"] for option in type(self).options if option["id"] == name)
        chosen = str(self.options[name]).lower()
        if chosen not in values:
            raise ValueError("option {} must be one of: {}".format(name, ", ".join(values)))
        return chosen

    def _make_link(self, three_wire: bool) -> Link:
        sampled_at = max(self.options["sampled_at"], 0)
        rate = self._rate or sampled_at
        sample = Fraction(rate, sampled_at) if sampled_at else Fraction(1)
        tick_ns = Fraction(NS_PER_SECOND, rate) if rate else None
        base = TimeBase(tick_ns, 0 if self._choice("exact") == "yes" else sample)
        probe, triggered = self._choice("probe"), self._choice("triggered") == "yes"
        return viewed_link(three_wire, base, probe, triggered)

    def _draw(self, start: int, end: int, name: str, *labels: str) -> None:
        self.put(start, end, self._annotations, [CLASS[name], list(labels)])

    def _show(self, happened: "list[events.Event]") -> None:
        for event in happened:
            if isinstance(event, events.Byte):
                end = self._show_bits(event.value, event.rises)
                self._draw(event.rises[0], end, "byte", "{:02X}".format(event.value))
                self._unsent.append((event.rises[0], end, event.value))
                if not event.is_held:
                    self._send_bytes(len(self._unsent))
            elif isinstance(event, events.Taken):
                self._send_next_byte()
                self._awaits_taken = False
                self.put(event.time, event.time, self._packets, ["TAKEN", None])
            elif isinstance(event, events.Opened):
                self._header = event.start if isinstance(self._link, TwoPair) else None
                self._unsent, self._awaits_taken = [], False
                self.put(event.start, event.start, self._packets, ["START", None])
            elif isinstance(event, events.Tail):
                self._show_tail(event)
            elif isinstance(event, events.Frame):
                self._show_frame(event, "FRAME")
            elif isinstance(event, events.Finding):
                self._show_finding(event)
            else:
                self._show_measurement(event)

    def _send_bytes(self, count: int) -> None:
        for start, end, value in self._unsent[:count]:
            self.put(start, end, self._packets, ["BYTE", value])
            self._awaits_taken = True
        del self._unsent[:count]

    def _send_next_byte(self) -> None:
        if not self._awaits_taken:
            self._send_bytes(1)

    def _show_header(self, end: int) -> None:
        if self._header is not None:
            self._draw(self._header, end, "header", "Header", "Hdr", "H")
            self._header = None

    def _show_bits(self, value: int, rises: "tuple[int, ...]") -> int:
        """Draws each bit from its rise to the next, and returns where the last one ends."""
        self._show_header(rises[0])
        last_cycle = rises[-1] - rises[-2] if len(rises) > 1 else 0
        ends = rises[1:] + (rises[-1] + last_cycle // 2,)
        put, output, shift = self.put, self._annotations, len(rises)
        for start, end in zip(rises, ends):
            shift -= 1
            put(start, end, output, BIT_LABELS[value >> shift & 1])
        return ends[-1]

    def _show_tail(self, tail: events.Tail) -> None:
        if tail.end_pulse is not None:
            self._show_header(tail.end_pulse)
            self._draw(tail.end_pulse, tail.rises[-1], "end-pulse", "End Pulse", "End", "E")
        elif tail.rises:
            self._show_bits(tail.value, tail.rises)

    def _show_pause(self, link: PreviewedTwoPair) -> None:
        preview = link.preview()
        self._show(link.drain())
        if preview:
            frame, end_pulse, failed = preview
            if end_pulse is not None:
                self._show_header(end_pulse)
                self._draw(end_pulse, frame.end, "provisional-end", "End Pulse?", "End?", "E?")
            self._show_frame(frame, "PAUSE")
            for measurement in failed:
                self._show_measurement(measurement, provisional=True)

    def _show_frame(self, frame: events.Frame, packet: str) -> None:
        is_over = packet == "FRAME"
        if is_over:
            self._send_bytes(len(self._unsent))
            self._show_header(frame.end)
        else:
            self._send_next_byte()
        if is_over or frame.clean:
            kind = "Frame" if isinstance(self._link, TwoPair) else "CSn frame"
            self._draw_once(frame, "frame", frame_labels(frame, kind))
            # It is drawn over the other, so that the class "frame" still lists every frame.
            self._draw_once(frame, "bad-frame", bad_frame_labels(frame, kind))
        for found in frame.findings:
            self._show_finding(found, provisional=not is_over)
        assert self._link
        for found in self._link.findings_of_the_whole():
            self._show_finding(found)
        self.put(frame.start, frame.end, self._packets, [packet, frame])

    def _draw_once(self, frame: events.Frame, name: str, labels: "list[str]") -> None:
        if labels and self._drawn.get(name) != (frame.start, frame.end):
            self._drawn[name] = (frame.start, frame.end)
            self._draw(frame.start, frame.end, name, *labels)

    def _show_finding(self, found: events.Finding, provisional: bool = False) -> None:
        if found.code in self._shown_once:
            return
        if found.code in SHOWN_ONCE and not provisional:
            self._shown_once.add(found.code)
        name = "provisional" if provisional else found.severity
        end = max(found.end, found.start + 1)
        self._draw(found.start, end, name, *finding_labels(found, provisional))

    def _show_measurement(self, measured: events.Measurement, provisional: bool = False) -> None:
        assert self._link
        labels = measurement_labels(measured, self._link.watch.base, provisional)
        if measured.verdict != FAIL:
            self._draw(measured.start, measured.end, "unresolved", *labels)
        elif provisional:
            self._draw(measured.start, measured.end, "provisional", *labels)
        else:
            self._draw(measured.start, measured.end, "violation", *labels)
            for start, end, lane, texts in self._lanes.add(measured.start, measured.end, labels):
                self._draw(start, end, lane, *texts)
