"""What `watch` prints: a line for each entry of its log, and the result."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from textwrap import shorten

from ..base.shell import command_line
from ..base.text import printable
from ..base.units import counted, format_time, rough_duration
from ..jobs.check.rules.guards import command_to_show
from ..jobs.watch.entry import Entry
from ..jobs.watch.watcher import Watcher
from ..verdict import last_line
from .conclusion import cause_lines, verdict_line
from .data import SCHEMA, outcome_fields, timing_fields
from .terminal import Palette, wrapped

_BUS_TIME_WIDTH = 14
_LONGEST_RULE = 60
_FILES_WITH_COMMANDS = 3


def label_of(entry: Entry) -> str:
    labels = {
        "finding": f"{entry.severity} {entry.name}",
        "limit": "timing",
        "rule": f"broken {shorten(entry.name, _LONGEST_RULE, placeholder=' ...')}",
        "cause": f"likely cause {entry.name}",
        "saved": f"saved {entry.name}",
        "not-saved": f"not saved, {entry.name}",
    }
    return printable(labels.get(entry.type, entry.name))


def times_of(entry: Entry) -> str:
    """The time of day, and the bus's."""
    on_the_bus = format_time(entry.span_ns[0]) if entry.span_ns else ""
    return f"{entry.time_of_day:%H:%M:%S} {on_the_bus:>{_BUS_TIME_WIDTH}}  "


def entry_text(entry: Entry) -> str:
    label = f"{label_of(entry)}:"
    text = wrapped(f"{label} {entry.message}", times_of(entry))
    text = text.replace(label, Palette()(label, entry.severity), 1) + "\n"
    return text + (wrapped(f"Fix: {entry.cause.fix}", " " * 27) + "\n" if entry.cause else "")


def entry_json(entry: Entry) -> str:
    time_ns, end_ns = entry.span_ns or (None, None)
    fields = {
        "type": entry.type,
        "code": entry.name,
        "severity": entry.severity,
        "is_fault": entry.is_fault,
        "time_ns": time_ns,
        "end_ns": end_ns,
        "time_of_day": entry.time_of_day and entry.time_of_day.isoformat(timespec="milliseconds"),
        "message": entry.message,
    }
    return json.dumps(fields) + "\n"


def capture_json(watcher: Watcher) -> str:
    return json.dumps({"type": "capture", "schema": SCHEMA, **asdict(watcher.session.info)}) + "\n"


def result_json(watcher: Watcher) -> str:
    session, saver = watcher.session, watcher.saver
    fields = {
        "type": "summary",
        "start_ns": watcher.timeline.start_ns,
        "end_ns": session.end_ns,
        "faults": watcher.log.faults,
        "saved": [str(path) for path, _ in saver.saved] if saver else [],
        "timing": timing_fields(session.timing),
        "causes": list(map(asdict, session.causes)),
        **outcome_fields(watcher.outcome()),
    }
    return json.dumps(fields) + "\n"


def result_text(watcher: Watcher, flags: Sequence[str]) -> str:
    """`flags` are the decode options that a saved file needs."""
    session, outcome = watcher.session, watcher.outcome()
    counts = last_line.counts(session.tally, session.timing)
    if broken := watcher.guards.broken:
        counts += f", {counted(len(broken), 'rule')} broken"
    if (first := watcher.log.first_fault) and first.type == "event":
        counts += f", and a {first.name} event"
    lines = ["\n", *(cause_lines(cause) + "\n" for cause in session.causes)]
    lines += [_how_it_ended(watcher), *(f"{line}\n" for line in _commands(watcher, flags))]
    caveats = last_line.caveats(session.timing, session.tally)
    return "".join([*lines, verdict_line(outcome, counts, caveats)])


def _how_it_ended(watcher: Watcher) -> str:
    session = watcher.session
    length = rough_duration(session.end_ns - watcher.timeline.start_ns)
    text = f"Watched {length} of the bus"
    if watcher.log.is_stopping:
        text += ", and stopped at the first fault"
    elif not watcher.plan.length_ns:
        text += ", until the input ended or was interrupted"
    if watcher.log.unlisted:
        text += f". {counted(watcher.log.unlisted, 'more fault is', 'more faults are')} not listed"
    return f"{text}.\n"


def _commands(watcher: Watcher, flags: Sequence[str]) -> list[str]:
    lines = []
    for path, fault in watcher.saver.saved[:_FILES_WITH_COMMANDS] if watcher.saver else ():
        view = fault.breach.view if fault.breach else ("decode",)
        lines += [
            f"To see the fault in {path}:",
            f"  {command_to_show(view, fault.span_ns, watcher.session, str(path), flags)}",
            f"  {command_line(['thl-decode', 'timeline', str(path), *flags])}",
            f"  {command_line(['thl-decode', 'open', str(path), *flags])}",
        ]
    return list(map(printable, lines))
