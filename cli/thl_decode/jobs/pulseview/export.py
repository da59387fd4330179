"""A capture as a session and a setup that PulseView opens together."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from thl35xx_link.timing import NEVER

from ...base.output import replacing, write_text
from ...base.units import NS_PER_SECOND, format_rate, format_time
from ...config.options import Options
from ...engine.bus import Bus
from ...engine.selection import Selection
from ...model.frames import BusFrame
from ...model.names import PIN_NAMES
from ...model.steps import Steps
from ...session.recording import Recording
from ...session.session import Session
from ...verdict.codes import CODES
from .session_file import MARKS, Plan, plan, write_session
from .setup_file import setup_text


def export(session: Session, session_path: Path) -> list[str]:
    """Returns what the user should know about how the session differs from the capture."""
    recording, options, found, bus = session.recording, session.options, session.found, session.bus
    faulty = _first_faulty_frame(session) if bus.base.tick_ns else None
    with recording.named_in_errors():
        layout = plan(_steps(recording, bus, options), bus.base)
        names = _channel_names(bus)
        with replacing(session_path) as draft:
            write_session(draft, _steps(recording, bus, options), layout, names)
    # The decoder's channels go by their order, and on 2-pair CSn stays unassigned.
    channels = [*names, None][:3] + list(MARKS) if layout.has_unknown_levels else names
    view = _view_of(faulty, bus, layout) if faulty else None
    setup = setup_text(channels, _stack(bus, options, layout), view)
    write_text(session_path.with_suffix(".pvs"), setup)

    rate = f" at {format_rate(layout.rate_hz)}" if layout.rate_hz else ", with no time base"
    remarks = [f"{bus.wiring.link} on {', '.join(names)}{rate}"]
    if bus.wiring.lacks_select:
        remarks.append("CSn was not captured, so it is made up from the clock's pauses")
    if found.guessed:
        remarks.append(f"UNSURE: {CODES['bus-guessed'].doubt}")
    remarks += [f"The file also has {other.flags}" for other, _ in found.others]
    if layout.start and bus.base.tick_ns:
        remarks.append(
            f"PulseView's time 0 is {format_time(bus.timescale.ns(layout.start))} in the capture"
        )
    if faulty:
        faults, start = ", ".join(_faults_of(faulty)), format_time(faulty.start_ns)
        remarks.append(f"It opens at the first frame with a fault, at {start}: {faults}")
    if layout.error:
        remarks.append("Edges are moved onto samples, so PulseView may leave more limits open")
    if layout.has_unknown_levels:
        remarks.append(
            "A session has no x or z, so the channels X and GAP mark them for the decoder"
        )
    return remarks


def _first_faulty_frame(session: Session) -> BusFrame | None:
    """The capture is decoded only as far as that."""
    frames = (frame for batch in session.batches(last_read=False) for frame in batch.frames())
    return next(filter(_faults_of, frames), None)


def _faults_of(frame: BusFrame) -> list[str]:
    errors = [finding.code for finding in frame.findings if finding.severity == "error"]
    return [*errors, *frame.failed_limits]


def _view_of(frame: BusFrame, bus: Bus, layout: Plan) -> tuple[float, float]:
    """The frame and a margin, in seconds from the session's start."""
    origin_ns = bus.timescale.ns(layout.start)
    length_ns = max(frame.end_ns - frame.start_ns, bus.timescale.ns(8 * bus.cycle or 1))
    # The rows' names cover the left quarter of the view.
    start_ns = frame.start_ns - 0.4 * length_ns - origin_ns
    end_ns = frame.end_ns + 0.1 * length_ns - origin_ns
    return max(start_ns, 0) / NS_PER_SECOND, end_ns / NS_PER_SECOND


def _steps(recording: Recording, bus: Bus, options: Options) -> Iterator[Steps]:
    """Cut to --from and --to. The levels that hold at the cut make a first step."""
    first, last = Selection(options, bus.base.tick_ns).window
    stepper, cut, held = bus.wiring.stepper(), bus.wiring.stepper(), np.empty(0, np.uint8)
    for steps in recording.read(
        bus.wiring.signals, stepper.steps, options.glitch, bus.base.tick_ns
    ):
        times, words = steps.times, steps.words
        if first > -NEVER:
            early = int(np.searchsorted(times, first, "right"))
            held = words[early - 1 : early] if early else held
            if steps.end <= first:
                continue
            times = np.concatenate((np.full(len(held), first), times[early:]))
            words, first = np.concatenate((held, words[early:])), -NEVER
        end = int(min(steps.end, last))
        count = np.searchsorted(times, end, "right")
        yield cut.of_words(times[:count], words[:count], end)
        if end < steps.end:
            return


def _channel_names(bus: Bus) -> list[str]:
    """Plain enough to mean the same in both files, which escape text differently."""
    names = [re.sub(r"[^\w.#\[\]+-]+", "_", name, flags=re.A)[:60] for name in bus.names]
    are_distinct = len({*names, *MARKS}) == len(names) + len(MARKS)
    return names if are_distinct and all(names) else list(PIN_NAMES[bus.wiring.link])


def _stack(bus: Bus, options: Options, layout: Plan) -> dict[str, dict[str, str | int]]:
    base, board = bus.base, options.board
    link: dict[str, str | int] = {"probe": options.probe}
    link["triggered"] = "yes" if options.triggered and options.from_time is None else "no"
    link["exact"] = "yes" if not layout.error and not base.sample else "no"
    # Edges that were sampled and then moved carry both errors.
    error = base.sample + layout.error
    if base.tick_ns and error not in (0, layout.period):
        link["sampled_at"] = int(NS_PER_SECOND / (error * base.tick_ns))
    chips: dict[str, str | int] = {"chip": board.default.name}
    chips["chips"] = " ".join(f"{device:02X}={chip.name}" for device, chip in board.placed.items())
    return {"thl35xx_link": link, "thl35xx": chips}
