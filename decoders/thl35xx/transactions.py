"""From a frame's bytes to device, register and values.

Frames come from the link layer, as documented in thl35xx_link/events.py. That package is not
imported here, because sigrok hides a decoder that another one imports.
"""

from collections import namedtuple

from .chips import BRIDGE_ONLY, INIT_DEVICE, LAST_DEVICE, Board
from .findings import Finding, finding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

WRITE = "write"
INIT = "init"
VOID = "void"
FIRST_VALUE = 2

# `written` holds the values that reached registers, from `register` upward. `uncertain` counts
# the registers after those that may or may not have changed; with `hides_writes`, any
# register of any chip may have.
Transaction = namedtuple(
    "Transaction", "kind device register written uncertain hides_writes findings"
)


def written_values(data: "bytes | bytearray", taken: int, board: Board) -> bytes:
    """The values among the first `taken` bytes that have a register. The address never wraps."""
    if taken <= FIRST_VALUE or not board.has(data[0]):
        return b""
    room = board.chip_at(data[0]).outputs + 1 - data[1]
    return bytes(data[FIRST_VALUE : min(taken, FIRST_VALUE + room)]) if room > 0 else b""


def is_a_write(data: bytes, board: Board) -> bool:
    """Whether these bytes go to a chip, and hold values that all have a register."""
    return 0 < len(written_values(data, len(data), board)) == len(data) - FIRST_VALUE


def interpret(frame: "Any", board: Board) -> Transaction:
    data, known = frame.data, frame.known
    device = data[0] if known else None
    written = written_values(data, frame.taken, board)
    findings = ()  # type: tuple[Finding, ...]
    if frame.findings:
        findings = tuple(reword(found, data[:known]) for found in frame.findings)
    if device == INIT_DEVICE or (frame.clean and not data):
        return Transaction(
            INIT, device, None, b"", int(frame.hides_frames), frame.hides_frames, findings
        )
    if not written or len(written) < frame.taken - FIRST_VALUE:
        findings = _faults(frame, len(written), board) + findings
    register = data[1] if known > 1 else None
    uncertain = _uncertain(frame, len(written), board) if frame.unsure else 0
    hides_writes = frame.hides_frames or (device is None and uncertain > 0)
    uncertain = max(uncertain, int(hides_writes))
    kind = WRITE if written else VOID
    return Transaction(kind, device, register, written, uncertain, hides_writes, findings)


def name_byte(data: bytes, index: int) -> str:
    if index < FIRST_VALUE:
        return ("the header", "the device byte", "the register byte")[index + 1]
    if len(data) < FIRST_VALUE or data[0] > LAST_DEVICE or data[1] + index - FIRST_VALUE > 0xFF:
        return "byte {}".format(index + 1)
    return "the byte for R{:02X}".format(data[1] + index - FIRST_VALUE)


def reword(found: "Any", data: bytes) -> Finding:
    message = found.wording.format(byte=name_byte(data, found.byte))
    return Finding(found.code, found.severity, found.start, found.end, message)


def _faults(frame: "Any", written: int, board: Board) -> "tuple[Finding, ...]":
    data, start, end = frame.data, frame.start, frame.end
    if not frame.known:
        return ()
    if data[0] > LAST_DEVICE:
        return (finding("no-such-device", start, end, device=data[0], hint=_address_hint(data[0])),)
    if not board.has(data[0]):
        return (finding("not-on-board", start, end, device=data[0]),)
    lost = frame.taken - FIRST_VALUE - written
    if lost > 0:
        chip = board.chip_at(data[0])
        note = " (inferred: the {}'s own datasheet was not available)".format(chip.name)
        facts = {
            "inferred": note if chip.inferred else "",
            "lost": "1 value" if lost == 1 else "{} values".format(lost),
            "verb": "is" if lost == 1 else "are",
            "last": chip.outputs,
        }
        return (finding("register-out-of-range", start, end, **facts),)
    if frame.clean:
        return (finding("short-frame", start, end, byte=name_byte(data, len(data) - 1)),)
    return ()


def _address_hint(device: int) -> str:
    if device == BRIDGE_ONLY:
        return "a chip strapped to 3Fh only repeats or bridges"
    return "addresses end at 3Eh"


def _uncertain(frame: "Any", written: int, board: Board) -> int:
    data = frame.data
    if len(data) <= FIRST_VALUE + written or (frame.known and not board.has(data[0])):
        return 0
    registers = board.chip_at(data[0] if frame.known else 0).outputs + 1  # type: int
    if frame.known < FIRST_VALUE:
        return registers
    room = registers - data[1]  # type: int
    return max(min(len(data) - FIRST_VALUE, room) - written, 0)
