"""The full text of every cause, on each link where it applies."""

import random

import pytest

from bugs import with_bug
from refreshes import FAULTS, played
from thl_decode.verdict.codes import CODES
from waves import CLOCK, DATA, SELECT, Decoded, pair, spi

WRITES = [bytes.fromhex(write) for write in ("21 01 55 6A", "23 03 47 F1 99 5C", "25 05 B3 E6")]
REFRESH = [bytes.fromhex("21 01 55 6A 47 F1"), bytes.fromhex("23 01 99 5C B3 E6")]
CHECK_PROBES = "if only the probes are wrong, move them and capture again"


def always(link, bug):
    return with_bug(link, bug, WRITES)


def once(link, fault, after=None):
    """One write to 21 has the fault. If it needs a place, that is after `after` bits or bytes."""

    class Place(random.Random):
        def randrange(self, *_):
            return after

        def choice(self, _):
            return after

    def planted(host, _, write, following):
        FAULTS[fault][0](host, Place(0), write, following)

    chosen = FAULTS[fault][0] if after is None else planted
    return played(link, random.Random(0), [REFRESH] * 20, {20: chosen})[0]


def on_both(code, wave, seen, fix):
    return [(code, wave(link), seen, fix) for link in ("3-wire", "2-pair")]


def glitch_ahead_of_the_first_bit():
    wave = spi("21 01 55", lead=3000)
    return wave.at(1200, CLOCK, 1).at(1400, CLOCK, 0)


def too_fast(link):
    send = spi if link == "3-wire" else pair
    timing = {"setup": 40} if link == "3-wire" else {"hold": 10}
    return send(*["21 01 55 6A 47 F1"] * 4, high=55, low=55, **timing).sampled(12_000_000)


STUCK_FIX = (
    "drive CSn low for each write and high after it; check that its pin is an output, and that "
    "the probe is on it"
)
SLOW = (
    "pulses of {} fall between the analyzer's samples at 12 MS/s, so the bus itself may be healthy"
)
CASES = [
    ("stuck-select", always("3-wire", "select stuck low"),
     "a 4-byte write to 21 was clocked out, but CSn did not rise after it", STUCK_FIX),
    ("stuck-select", always("3-wire", "select stuck high"),
     "a 4-byte write to 21 was clocked out, but CSn stayed high", STUCK_FIX),
    ("select-overlap", once("3-wire", "select overlaps"),
     "another chip was selected while LED_CS was low, and ours took 24 bits of its traffic",
     "lock the bus from the fall of LED_CS to its rise, so that no other thread or interrupt can "
     "use it"),
    ("interrupted-write", once("3-wire", "interrupted", after=24),
     "a 9-byte write to 3E came inside a 6-byte write to 21, whose last 24 bits were then clocked "
     "with LED_CS high",
     "hold off the interrupt or thread that sends it, from the fall of LED_CS to its rise"),
    ("wiring", always("3-wire", None).inverted(SELECT),
     "CSn is high during the writes, and low between them", "make CSn active low"),
    ("wiring", always("3-wire", None).renamed("SI", "SCK", "CSn"),
     "the frames are valid with SCK and SI swapped",
     f"check which pin each reaches on the board; {CHECK_PROBES}"),
    ("wiring", always("2-pair", None).renamed("SDA", "SCL"),
     "the frames are valid with SCL and SDA swapped",
     f"check which pin each reaches on the board; {CHECK_PROBES}"),
    ("wiring", always("3-wire", None).inverted(DATA), "the frames are valid with SI inverted",
     f"look for an inverting buffer on the board; {CHECK_PROBES}"),
    ("wiring", always("2-pair", None).inverted(DATA), "the frames are valid with SDA inverted",
     f"look for swapped p and n legs on the board; {CHECK_PROBES}"),
    ("lost-first-bit", once("3-wire", "clock left high"),
     "SCK was already high when LED_CS fell, so the first bit had no rise",
     "set SCK low before lowering LED_CS; look for other code that leaves that pin high"),
    ("early-select", always("3-wire", "select 5 bits early"),
     "SCK ran on at the same pace after CSn rose, for 5 clocks",
     "raise CSn only once the last bit has left: wait until the peripheral is idle, not until its "
     "transmit buffer is empty"),
    ("spi-mode", always("3-wire", "mode 1"),
     "SI moves with or after the rises of SCK, as in SPI mode 1 or 2",
     "use SPI mode 0 or 3, since the chip latches on the rise; on a shared port, set the mode "
     "before each write"),
    ("select-per-word", always("3-wire", "frame per byte"), "CSn rises after every byte",
     "hold CSn low for the whole write"),
    ("select-per-word", always("3-wire", "frame per word"), "CSn rises after every 16-bit word",
     "hold CSn low for the whole write"),
    ("select-per-word", always("2-pair", "frame per byte"),
     "each byte has a header and an End Pulse of its own",
     "send one header before the whole write, and one End Pulse after"),
    ("select-per-word", always("2-pair", "frame per word"),
     "each 16-bit word has a header and an End Pulse of its own",
     "send one header before the whole write, and one End Pulse after"),
    ("split-write", once("3-wire", "fifo runs dry", after=4),
     "a 6-byte write to 21 was split into 4 + 2 by LED_CS high for 5.000 us",
     "hold LED_CS low for the whole write; a hardware select rises when its FIFO runs dry, so "
     "drive the pin from software or use DMA"),
    ("split-write", once("2-pair", "fifo runs dry", after=4),
     "a 6-byte write to 21 was split into 4 + 2 by an End Pulse and a pause of 5.250 us",
     "send the whole write as one frame"),
    ("split-write", once("3-wire", "select spike", after=19),
     "a 6-byte write to 21 was split after 19 bits by a spike of 80 ns on LED_CS",
     "look for noise on LED_CS: shorten its wire, or add a series resistor"),
    ("split-write", once("2-pair", "false header", after=20),
     "a 6-byte write to 21 was split after 20 bits by a false header: SDA fell while SCL was high",
     "let SDA change only after SCL has fallen; check the skew between the pairs"),
    ("joined-writes", once("3-wire", "writes joined"),
     "a 6-byte write to 21 ran into a 6-byte write to 23, without a rise of LED_CS between them",
     "raise LED_CS for 200 ns or more between two writes"),
    ("joined-writes", once("2-pair", "writes joined"),
     "a 6-byte write to 21 ran into a 6-byte write to 23, without a header between them",
     "send an End Pulse and a new header between two writes"),
    ("stray-clock", always("3-wire", "stray clock"),
     "SCK went to its idle level only after CSn fell, which added a first bit",
     "enable the SPI peripheral before lowering CSn, or pull SCK up, or use mode 0"),
    # The 19th rise bounces, so the first of its two pulses is the short one.
    ("clock-glitch", once("3-wire", "clock bounces", after=19),
     "SCK had an extra pulse after 18 bits, and the frame is valid without it",
     "look for ringing on SCK: shorten its wire, or add a series resistor"),
    ("clock-glitch", once("2-pair", "clock bounces", after=19),
     "SCL had an extra pulse after 18 bits, and the frame is valid without it",
     "look for ringing on SCL: shorten its wire, or add a series resistor"),
    ("clock-glitch", glitch_ahead_of_the_first_bit(),
     "SCK had an extra pulse ahead of the first bit, and the frame is valid without it",
     "set the SPI peripheral up before lowering CSn"),
    *on_both("word-length", lambda link: always(link, "7 bits"), "there are 7 clocks to a byte",
             "send 8 clocks a byte: check the word size and the bit loop's bounds"),
    *on_both("word-length", lambda link: always(link, "9 bits"), "there are 9 clocks to a byte",
             "send 8 clocks a byte; an I2C peripheral adds a ninth, and cannot drive this bus"),
    *on_both("shifted-address", lambda link: always(link, "shifted"),
             "the address is twice what it should be",
             "send the address as it is strapped, not shifted left as for I2C"),
    *on_both("register-first", lambda link: with_bug(link, None, [b"\x01\x21\x55"] * 3),
             "the register is sent ahead of the device's address",
             "send the device's address first, and then the register; check that words are 8 bits"),
    *on_both("bit-order", lambda link: always(link, "lsb first"),
             "the frame is valid with each byte read backwards",
             "send the most significant bit first"),
    *on_both("padding", lambda link: always(link, "padded"), "every other byte is 00",
             "set the word size to 8 bits, not 16"),
    *on_both("byte-order", lambda link: always(link, "swapped"),
             "the frame is valid with each pair of bytes swapped",
             "set the word size to 8 bits, or put each 16-bit word's first byte in its upper half"),
    *on_both("replaced-write", lambda link: once(link, "buffer zeroed"),
             "the usual write to 21 is missing, and the frame in its place is all zeros",
             "look for code that changes the buffer before or while it is sent, such as a "
             "full-duplex transfer or another thread"),
    ("sample-rate", too_fast("3-wire"), SLOW.format("SCK"),
     "sample at 50 MS/s or more, or slow the host's clock for the capture"),
    ("sample-rate", too_fast("2-pair"), SLOW.format("SCL"),
     "sample at 80 MS/s or more, or slow the host's clock for the capture"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "wave", "seen", "fix"), CASES, ids=[f"{case[0]} {case[1].names[0]}" for case in CASES]
)
def test_a_cause_says_what_was_seen_and_how_to_fix_it(name, wave, seen, fix, saved):
    if name == "register-first":
        saved('format = 1\n[chips]\n21 = "THL3512"\n', "thl-decode.toml")
    (cause,) = Decoded(saved(wave)).causes
    assert (cause.code, cause.evidence.partition(": ")[2]) == (f"suspect-{name}", seen)
    assert cause.fix == fix


def test_every_cause_has_its_text_tested():
    assert {f"suspect-{case[0]}" for case in CASES} == {
        code for code, row in CODES.items() if row.is_cause
    }
