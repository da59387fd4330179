"""Repairs for a host that frames its writes well, but puts the wrong bits in them."""

from collections.abc import Callable

from thl35xx.chips import INIT_DEVICE, LAST_DEVICE, lsb_first

from .repair import Repair, explains, share
from .traffic import Traffic, to_bits, to_bytes

# Stands for a frame that a repair cannot have made.
_NO_FRAME = "0"


def word_length(traffic: Traffic) -> Repair | None:
    if not _has_bad_bytes(traffic):
        return None
    frames = [frame.bits for frame in traffic.frames]
    # Frames of one length with a good address are as well explained by a cut or a stray clock.
    lengths = {len(frame.bits) for frame in traffic.faulty}
    well_addressed = all(traffic.is_write(frame.bits[:16] + "0" * 8) for frame in traffic.faulty)
    if len(traffic.faulty) < 2 or (len(lengths) < 2 and well_addressed and min(lengths) < 48):
        return None
    readings: list[tuple[int, Callable[[str], str]]] = [
        (7, lambda word: word + "0"),
        (7, lambda word: "0" + word),
        (9, lambda word: word[:8]),
        (9, lambda word: word[1:]),
    ]
    repairs = []
    for length, to_byte in readings:
        meant = [
            _NO_FRAME if len(bits) % length else "".join(map(to_byte, _words(bits, length)))
            for bits in frames
        ]
        if length == 9:
            # The added bit is the same in every word, as an unanswered acknowledge is.
            spare = 8 if to_byte("000000001") == "0" * 8 else 0
            if len({bit for bits in frames if not len(bits) % 9 for bit in bits[spare::9]}) > 1:
                continue
        if explains(traffic, meant):
            repairs.append((length, meant))
    if not repairs:
        return None
    length, meant = repairs[0]
    fitting = sum(not len(bits) % length for bits in frames)
    fix = "send 8 clocks a byte: check the word size and the bit loop's bounds"
    if length == 9:
        fix = "send 8 clocks a byte; an I2C peripheral adds a ninth, and cannot drive this bus"
    return Repair(
        meant, f"there are {length} clocks to a byte in {share(fitting, len(frames))}", fix
    )


def shifted_address(traffic: Traffic) -> Repair | None:
    def unshift(data: bytes) -> bytes | None:
        if data[0] == INIT_DEVICE:
            return data
        return None if data[0] & 1 else bytes([data[0] >> 1]) + data[1:]

    beyond = sum(to_bytes(frame.bits[:8]) > bytes([LAST_DEVICE]) for frame in traffic.faulty)
    return _bytewise(
        traffic,
        unshift,
        f"every address is even, and in {share(beyond, len(traffic.frames))} it is above 3Eh",
        "send the address as it is strapped, not shifted left as for I2C",
    )


def bit_order(traffic: Traffic) -> Repair | None:
    return _bytewise(
        traffic,
        lambda data: bytes(map(lsb_first, data)),
        f"{_faulty(traffic)} would be valid with each byte read backwards",
        "send the most significant bit first",
    )


def padding(traffic: Traffic) -> Repair | None:
    def unpad(data: bytes) -> bytes | None:
        if len(data) % 2 or (any(data[::2]) and any(data[1::2])):
            return None
        return data[1::2] if any(data[1::2]) or not any(data) else data[::2]

    return _bytewise(
        traffic,
        unpad,
        f"every other byte is 00, which spoils {_faulty(traffic)}",
        "set the word size to 8 bits, not 16",
    )


def byte_order(traffic: Traffic) -> Repair | None:
    def swap(data: bytes) -> bytes:
        return bytes(data[min(place ^ 1, len(data) - 1)] for place in range(len(data)))

    # One frame that runs past the last register often fits with its first two bytes swapped.
    if sum(not len(frame.bits) % 16 for frame in traffic.faulty) < 2:
        return None
    return _bytewise(
        traffic,
        swap,
        f"{_faulty(traffic)} would be valid with each pair of bytes swapped",
        "set the word size to 8 bits, or put each 16-bit word's first byte in its upper half",
    )


def _bytewise(
    traffic: Traffic, mend: Callable[[bytes], bytes | None], evidence: str, fix: str
) -> Repair | None:
    def mended(bits: str) -> str:
        if not bits or len(bits) % 8:
            return bits
        data = mend(to_bytes(bits))
        return _NO_FRAME if data is None else to_bits(data)

    if not _has_bad_bytes(traffic):
        return None
    return Repair([mended(frame.bits) for frame in traffic.frames], evidence, fix)


def _has_bad_bytes(traffic: Traffic) -> bool:
    """A frame with good bytes and a bad end is not mended by changing its bytes."""
    return 2 * sum(traffic.is_write(frame.bits) for frame in traffic.faulty) < len(traffic.faulty)


def _faulty(traffic: Traffic) -> str:
    return share(len(traffic.faulty), len(traffic.frames))


def _words(bits: str, length: int) -> list[str]:
    return [bits[first : first + length] for first in range(0, len(bits), length)]
