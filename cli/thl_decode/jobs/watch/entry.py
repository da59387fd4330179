"""One line of the log, and those that a batch of frames gives."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from ...engine.batch import Batch
from ...model.frames import BusFrame, span_of
from ...model.results import Cause, Finding
from ...verdict.codes import CODES
from ..check.rules.guard import Breach


@dataclass
class Entry:
    """`name` is a code, a limit's symbol, a rule's text, an event's kind or a file's path."""

    type: Literal["finding", "limit", "rule", "event", "cause", "input", "saved", "not-saved"]
    name: str
    message: str
    # None for what has no place on the bus.
    span_ns: tuple[float, float] | None = None
    # Whether it ends the run, or would without --keep-going.
    is_fault: bool = False
    severity: str = "note"
    breach: Breach | None = None
    cause: Cause | None = None
    time_of_day: datetime | None = None


def entries_of(batch: Batch, excused: Collection[str], strict: bool) -> Iterator[Entry]:
    """Remarks are left out, and so is what an expectation lists."""
    for event in batch.events():
        for found in event.findings if isinstance(event, BusFrame) else (event,):
            is_a_remark = found.severity == "note" and found.effect == "remark"
            if not (is_a_remark or found.code in excused or CODES[found.code].is_cause):
                yield entry_of(found, strict)
        failed = event.failed_limits if isinstance(event, BusFrame) else ()
        if symbols := ", ".join(symbol for symbol in failed if symbol not in excused):
            yield Entry(
                "limit", symbols, f"a frame breaks {symbols}", span_of(event), True, "error"
            )


def entry_of(found: Finding, strict: bool) -> Entry:
    span = (found.time_ns, found.end_ns) if CODES[found.code].has_time else None
    is_fault = found.severity == "error" or strict
    return Entry("finding", found.code, found.message, span, is_fault, found.severity)
