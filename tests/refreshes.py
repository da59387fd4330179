"""Hosts that refresh their chips over and over: with one fault planted, or only irregular."""

from waves import CLOCK, DATA, SELECT, Wave, bits_of

OTHER_SELECT = 3


class Host:
    """Sends one frame at a time. Times are ns, and `half` is half a clock cycle."""

    def __init__(self, link, half=250):
        self.is_three_wire, self.half = link == "3-wire", half
        names, idle = ("SCK", "MOSI", "LED_CS", "FLASH_CS"), (0, 0, 1, 1)
        self.wave = Wave(names, idle) if self.is_three_wire else Wave(("SCL", "SDA"), (1, 1))
        self.wave.wait(5000)

    def open(self):
        self.wave.put(SELECT if self.is_three_wire else DATA, 0).wait(self.half)

    def clock_out(self, bits, data_after=None):
        """`data_after` counts from the start of the low phase."""
        for bit in bits:
            self.wave.put(CLOCK, 0).put(DATA, bit, after=data_after or self.half / 4)
            self.wave.wait(self.half).put(CLOCK, 1).wait(self.half)

    def close(self):
        if self.is_three_wire:
            self.wave.put(CLOCK, 0).wait(self.half).put(SELECT, 1)
        else:
            self.clock_out([1])
        self.wave.wait(20 * self.half)

    def send(self, data):
        self.open()
        self.clock_out(bits_of(data.hex()))
        self.close()


def bits(data):
    return bits_of(data.hex())


def fifo_runs_dry(host, rng, write, _):
    cut = rng.randrange(1, len(write))
    host.send(write[:cut])
    host.send(write[cut:])


def select_spike(host, rng, write, _):
    cut = rng.randrange(3, 8 * len(write) - 3)
    host.open()
    host.clock_out(bits(write)[:cut])
    host.wave.put(SELECT, 1, after=60).put(SELECT, 0, after=140)
    host.clock_out(bits(write)[cut:])
    host.close()


def false_header(host, rng, write, _):
    sent = bits(write)
    cut = rng.choice([n for n in range(1, len(sent)) if sent[n - 1] > sent[n]])
    host.open()
    host.clock_out(sent[:cut])
    host.wave.put(DATA, 0, after=-90)
    host.clock_out(sent[cut:])
    host.close()


def writes_joined(host, rng, write, following):
    host.send(write + following)


def clock_bounces(host, rng, write, _):
    cut = rng.randrange(1, 8 * len(write) - 1)
    host.open()
    host.clock_out(bits(write)[:cut])
    host.wave.put(CLOCK, 0, after=50 - host.half).put(CLOCK, 1, after=100 - host.half)
    host.clock_out(bits(write)[cut:])
    host.close()


def clock_left_high(host, rng, write, _):
    first, *rest = bits(write)
    host.wave.put(CLOCK, 1, after=-5 * host.half)
    host.open()
    host.wave.put(DATA, first).wait(2 * host.half)
    host.clock_out(rest)
    host.close()


def mode_left_behind(host, rng, write, _):
    host.open()
    host.clock_out(bits(write), data_after=host.half + rng.choice([3, 60]))
    host.close()


def select_early(host, rng, write, _):
    cut = 8 * len(write) - rng.choice([3, 8, 11])
    host.open()
    host.clock_out(bits(write)[:cut])
    host.wave.put(SELECT, 1, after=50)
    host.clock_out(bits(write)[cut:])
    host.close()


def select_overlaps(host, rng, write, _):
    host.open()
    host.clock_out(bits(write))
    host.wave.put(CLOCK, 0).wait(2000).put(OTHER_SELECT, 0)
    host.clock_out(bits(rng.randbytes(3)))
    host.wave.put(CLOCK, 0).wait(500).put(OTHER_SELECT, 1)
    host.close()


def select_forgotten(host, rng, write, _):
    host.wave.wait(host.half)
    host.clock_out(bits(write))
    host.close()


def interrupted(host, rng, write, _):
    cut = rng.randrange(17, 8 * len(write) - 2)
    host.open()
    host.clock_out(bits(write)[:cut])
    host.wave.put(CLOCK, 0).wait(3000)
    host.clock_out(bits(bytes.fromhex("3E 02 C3 11 22 33 44 55 66")))
    host.close()
    host.clock_out(bits(write)[cut:])
    host.close()


def nine_clocks(host, rng, write, _):
    host.open()
    host.clock_out([bit for byte in write for bit in [*bits(bytes([byte])), 1]])
    host.close()


def _sent_as(change):
    return lambda host, rng, write, _: host.send(change(write))


# The cause that each must be given, and the links that it can happen on.
BOTH, THREE_WIRE = ("3-wire", "2-pair"), ("3-wire",)
FAULTS = {
    "fifo runs dry": (fifo_runs_dry, "suspect-split-write", BOTH),
    "select spike": (select_spike, "suspect-split-write", THREE_WIRE),
    "false header": (false_header, "suspect-split-write", ("2-pair",)),
    "writes joined": (writes_joined, "suspect-joined-writes", BOTH),
    "clock bounces": (clock_bounces, "suspect-clock-glitch", BOTH),
    "clock left high": (clock_left_high, "suspect-lost-first-bit", THREE_WIRE),
    "mode left behind": (mode_left_behind, "suspect-spi-mode", THREE_WIRE),
    "select early": (select_early, "suspect-early-select", THREE_WIRE),
    "select overlaps": (select_overlaps, "suspect-select-overlap", THREE_WIRE),
    "select forgotten": (select_forgotten, "suspect-stuck-select", THREE_WIRE),
    "interrupted": (interrupted, "suspect-interrupted-write", THREE_WIRE),
    "nine clocks": (nine_clocks, "suspect-word-length", BOTH),
    "first byte zero": (_sent_as(lambda w: b"\0" + w[1:]), "suspect-replaced-write", BOTH),
    "buffer zeroed": (_sent_as(lambda w: bytes(len(w))), "suspect-replaced-write", BOTH),
    "address shifted": (
        _sent_as(lambda w: bytes([2 * w[0]]) + w[1:]),
        "suspect-shifted-address",
        BOTH,
    ),
    "bits reversed": (
        _sent_as(lambda w: bytes(int(f"{byte:08b}"[::-1], 2) for byte in w)),
        "suspect-bit-order",
        BOTH,
    ),
}


def animation(rng, refreshes):
    """Each refresh's writes, with values that drift."""
    chips, count = rng.sample(range(1, 0x3F, 2), rng.randint(1, 4)), rng.choice([3, 4, 6])
    return [
        [
            bytes([chip, 1, *((7 * n + 31 * k + chip) % 254 + 1 for k in range(count))])
            for chip in chips
        ]
        for n in range(refreshes)
    ]


def played(link, rng, refreshes, faults=None, period=1e6):
    """The wave, and the span in ns of each fault. `faults` gives them by the write's number."""
    host, spans, number, skip = Host(link), [], 0, False
    host.send(bytes([0, 0, 0x7F]))
    for tick, writes in enumerate(refreshes, 1):
        host.wave.wait(max(tick * period - host.wave.end / 1000, 0) + rng.uniform(0, 20_000))
        for write, following in zip(writes, [*writes[1:], None]):
            fault, start = (faults or {}).get(number), host.wave.end / 1000
            if fault:
                fault(host, rng, write, following)
                spans.append((start - 1, host.wave.end / 1000))
            elif not skip:
                host.send(write)
            number, skip = number + 1, fault is writes_joined
    return host.wave.wait(20_000), spans


def changed_ranges(rng, refreshes):
    def part(write):
        first = rng.choice([0, 0, rng.randrange(len(write) - 2)])
        stop = rng.choice([len(write) - 2] * 2 + [rng.randint(first + 1, len(write) - 2)])
        return bytes([write[0], 1 + first]) + write[2 + first : 2 + stop]

    return [[part(write) for write in writes] for writes in refreshes]


def changed_chips(rng, refreshes):
    share = rng.choice([0.5, 0.9])
    return [
        [b"\0" + writes[0][1:]]
        if rng.random() < 0.05
        else [write for write in writes if rng.random() < share]
        for writes in refreshes
    ]


def button_handler(rng, refreshes):
    for writes in rng.sample(refreshes, len(refreshes) // 8):
        extra = rng.choice([bytes([writes[0][0], 2, 0xFF]), bytes([0, 0, 0x50])])
        writes.insert(rng.randint(0, len(writes)), extra)
    return refreshes


def scene_change(rng, refreshes):
    cut = rng.randrange(len(refreshes))
    return refreshes[:cut] + [
        [write[:-1] for write in reversed(writes)] + [b"\x20\x01\x01\x02\x03"]
        for writes in refreshes[cut:]
    ]


def two_halves(rng, refreshes):
    return [
        [part for w in writes for part in (w[:1] + b"\0\x7f", w[:4], w[:1] + b"\x03" + w[4:])]
        for writes in refreshes
    ]


def cleared_at_boot(rng, refreshes):
    return [[bytes([0, 1]).ljust(len(refreshes[0][0]), b"\0")], *refreshes]


IRREGULAR = [
    changed_ranges,
    changed_chips,
    button_handler,
    scene_change,
    two_halves,
    cleared_at_boot,
]
