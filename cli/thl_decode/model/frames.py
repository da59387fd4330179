"""A frame as the package passes it around, and what it does to a chip's registers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

from .results import Finding, Frame

# A frame's device and register bytes, and its length in bytes.
Shape = tuple[bytes, int]
# `all R00 00`. A host switches off with it, so it is no evidence of a fault.
SWITCH_OFF = bytes(3)


def is_blank(data: bytes) -> bool:
    """Whether a frame is all 00 or all FF, as a stuck line or an overwritten buffer makes it."""
    return data[:1] in (b"\x00", b"\xff") and not data.strip(data[:1]) and data != SWITCH_OFF


def shape_of(data: bytes) -> Shape:
    return data[:2], len(data)


@dataclass(slots=True, eq=False)
class BusFrame(Frame):
    """A frame with its times in ticks too. Each is equal only to itself, so it can be a key."""

    start: int
    end: int
    # Whether it ended as the datasheet asks.
    is_clean: bool
    # Whether the analyzer lost or added clock pulses. Only the first such frame has a finding.
    has_lost_pulses: bool
    # The rises that wrote its values, if the session times them. Any other is written at its end.
    value_times_ns: Sequence[float] = ()

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def shape(self) -> Shape:
        return shape_of(self.bytes)

    @property
    def faults(self) -> list[str]:
        """The codes of its errors and warnings."""
        return [finding.code for finding in self.findings if finding.severity != "note"]

    @property
    def has_blind_spot(self) -> bool:
        return self.has_lost_pulses or any(found.effect == "blind-spot" for found in self.findings)

    @property
    def is_cut(self) -> bool:
        """Whether the capture ends inside it."""
        return any(finding.code == "ends-mid-frame" for finding in self.findings)

    def as_result(self) -> Frame:
        return Frame(*[getattr(self, name) for name in _FIELDS_OF_A_RESULT])


_FIELDS_OF_A_RESULT = [field.name for field in fields(Frame)]

Event = BusFrame | Finding
# A chip's registers at one moment, from R00 upward. None is unknown.
Snapshot = tuple[int | None, ...]


def span_of(event: Event) -> tuple[float, float]:
    return event.time_ns if isinstance(event, Finding) else event.start_ns, event.end_ns


class Update(NamedTuple):
    """One chip's registers around an event that reached it."""

    event: Event
    device: int
    before: Snapshot
    after: Snapshot
    # Whether writes to any chip may have gone unseen or unheard there.
    is_blind: bool = False

    @property
    def time_ns(self) -> float:
        """From when `after` holds in full. What is not known is so from the event's start."""
        if isinstance(self.event, Finding):
            return self.event.time_ns
        is_unknown = self.is_blind or self.event.register is None
        return self.event.start_ns if is_unknown else self.event.end_ns
