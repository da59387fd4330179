"""What each chip got: facts that need no rule, such as thirteen chips on a board of three."""

from collections.abc import Iterator
from typing import NamedTuple

from thl35xx.chips import GENERAL_CALL

from ...verdict.tally import Tally
from .enables import is_enabled
from .rates import RefreshRates
from .replay import Replay


class ChipOverview(NamedTuple):
    """`writes` and `registers` are of the frames to its own address. `enabled` is at the end."""

    device: int
    writes: int
    registers: tuple[int, ...]
    enabled: bool | None
    refresh_hz: float | None


def overview(
    replay: Replay, tally: Tally, rates: RefreshRates, has_time_base: bool
) -> Iterator[ChipOverview]:
    """General calls get an entry of their own if they set outputs, or no chip is known."""
    writes = dict.fromkeys(replay.known_chips(), 0)
    registers: dict[int, set[int]] = {}
    for (device, first, length), count in tally.extents.items():
        registers.setdefault(device, set()).update(range(first, first + length))
        writes[device] = writes.get(device, 0) + count
    for device, count in writes.items():
        written = tuple(sorted(registers.get(device, ())))
        if device == GENERAL_CALL and not any(written) and len(writes) > 1:
            continue
        refresh = rates.devices.get(device) if has_time_base else None
        enabled = is_enabled(replay.registers(device)[0])
        yield ChipOverview(device, count, written, enabled, refresh.refresh_hz if refresh else None)
