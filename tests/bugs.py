"""Hosts with one bug each, and the surroundings that their buses are captured in."""

from dataclasses import replace

from waves import CLOCK, DATA, SELECT, Wave, bits_of, pair, spi

LINKS = {"3-wire": spi, "2-pair": pair}


def driver_writes(rng):
    """To addresses so high that no bug leaves the traffic valid by chance."""
    writes = []
    for count in rng.sample([2, 4, 6, 8, 10], rng.randint(3, 5)):
        values = [rng.randint(0x41, 0xFE) for _ in range(count)]
        writes.append(bytes([rng.randrange(0x21, 0x3E, 2), rng.randrange(1, 12, 2), *values]))
    return writes


def _each_write(change):
    return lambda link, writes: link(*(change(write).hex() for write in writes))


def _each_byte(change):
    def send(link, writes):
        words = (["".join(map(str, bits_of(f"{b:02x}"))) for b in write] for write in writes)
        return link(*("+" + "".join(map(change, own)) for own in words))

    return send


def _in_words(size):
    def send(link, writes):
        return link(*(w[n : n + size].hex() for w in writes for n in range(0, len(w), size)))

    return send


def _sound(link, writes, **timing):
    return link(*(write.hex() for write in writes), **timing)


def _select_moved(wave, move):
    changes = [move(*change) if change[1] == SELECT else change for change in wave.changes]
    return replace(wave, changes=[change for change in changes if change])


def _early_select(bits):
    def send(link, writes):
        # A cycle takes 400 ns, and CSn rises 300 ns after the last rise.
        early = bits * 400_000
        return _select_moved(_sound(link, writes), lambda t, line, up: (t - early * up, line, up))

    return send


def _stuck(level):
    def send(link, writes):
        wave = _select_moved(_sound(link, writes), lambda *_: None)
        return replace(wave, initial=(0, 0, level))

    return send


def _stray_clock(link, writes):
    wave = _sound(link, writes, idle=1, lead=900)
    for time, line, level in list(wave.changes):
        if (line, level) == (SELECT, 0):
            wave.changes += [(time - 300_000, CLOCK, 0), (time + 200_000, CLOCK, 1)]
    return wave


def _mode_1(link, writes):
    wave = _sound(link, writes, idle=1, setup=180, lead=500).inverted(CLOCK)
    return _select_moved(wave, lambda time, line, up: (time + 100_000 * up, line, up))


# The cause that each must be given, and the host.
ON_BOTH = {
    "7 bits": ("suspect-word-length", _each_byte(lambda bits: bits[:7])),
    "9 bits": ("suspect-word-length", _each_byte(lambda bits: bits + "1")),
    "lsb first": ("suspect-bit-order", _each_byte(lambda bits: bits[::-1])),
    "padded": ("suspect-padding", _each_byte(lambda bits: "0" * 8 + bits)),
    "swapped": (
        "suspect-byte-order",
        _each_write(lambda w: bytes(w[n ^ 1] for n in range(len(w)))),
    ),
    "shifted": ("suspect-shifted-address", _each_write(lambda w: bytes([w[0] << 1]) + w[1:])),
    "frame per byte": ("suspect-select-per-word", _in_words(1)),
    "frame per word": ("suspect-select-per-word", _in_words(2)),
    "cut": (None, lambda link, writes: link(*(f"{write.hex()}+010" for write in writes))),
    "too fast": (None, lambda link, w: _sound(link, w, high=30, low=30, **_FAST[link])),
}
_FAST = {spi: {"setup": 15}, pair: {"hold": 15}}
BUGS = {
    "3-wire": {
        **ON_BOTH,
        "select 5 bits early": ("suspect-early-select", _early_select(5)),
        "select a byte early": ("suspect-early-select", _early_select(8)),
        "select stuck low": ("suspect-stuck-select", _stuck(0)),
        "select stuck high": ("suspect-stuck-select", _stuck(1)),
        "select active high": ("suspect-wiring", lambda *own: _sound(*own).inverted(SELECT)),
        "stray clock": ("suspect-stray-clock", _stray_clock),
        "mode 1": ("suspect-spi-mode", _mode_1),
    },
    "2-pair": {
        **ON_BOTH,
        "no end pulse": (None, lambda *own: _sound(*own, tail="", rest=3000)),
        "i2c stop": (None, lambda *own: _sound(*own, tail="0")),
        "data on the n leg": ("suspect-wiring", lambda *own: _sound(*own).inverted(DATA)),
    },
}


def with_bug(link, bug, writes):
    host = BUGS[link][bug][1] if bug else _sound
    return host(LINKS[link], writes).wait(3000)


def _named(wave, prefix):
    return wave.renamed(*(prefix + name for name in wave.names))


def _anonymous(wave, rng):
    """In any order. Also gives the new names of the lines, in their old order."""
    order = rng.sample(range(len(wave.names)), len(wave.names))
    changes = [(time, order[line], level) for time, line, level in wave.changes]
    initial = tuple(wave.initial[order.index(place)] for place in range(len(order)))
    names = tuple(f"D{place}" for place in range(len(order)))
    return replace(wave, names=names, initial=initial, changes=changes), [names[n] for n in order]


def _dac(rng):
    """Its words would pass for writes of ours."""
    frames = [f"03 01 {rng.randrange(256):02x}" for _ in range(6)]
    return spi(*frames, high=170, low=170, rest=2300).renamed("dac_sck", "dac_mosi", "dac_cs_n")


def _flash_on_our_clock(wave, rng):
    reads = spi(
        *(f"03 00 {rng.randrange(256):02x} 40 00 00" for _ in range(3)), idle=wave.initial[0]
    )
    last = wave.rows()[-1][1]
    later = [(wave.end + time, line + (line == SELECT), v) for time, line, v in reads.changes]
    later.append((wave.end, CLOCK, last[CLOCK] and wave.initial[CLOCK]))
    names, initial = ("SCK", "MOSI", "led_cs_n", "CS"), (*wave.initial, 1)
    return Wave(names, initial, wave.changes + later, 0, wave.end + reads.end)


def _in_a_design(wave):
    """Registers behind pads that float at first, both legs, a system clock and a handshake."""
    pads = replace(
        _named(wave, "led_"), initial=("z",) * len(wave.names), changes=list(wave.changes)
    )
    for line, level in enumerate(wave.initial):
        pads.at(200, line, level)
    design = pads.beside(wave.renamed(*(f"q{n}" for n in range(len(wave.names)))))
    if len(wave.names) == 2:
        design = design.beside(
            wave.inverted(CLOCK).inverted(DATA).renamed("led_SCL_n", "led_SDA_n")
        )
    rest = Wave(("clk", "valid", "last"), (0, 0, 0))
    for n in range(1, wave.end // 50_000):
        rest.at(50 * n, 0, n % 2).at(50 * n, 1, int(n % 64 == 0)).at(50 * n, 2, int(n % 512 > 40))
    return design.beside(rest)


def surrounded(wave, kind, rng):
    """The whole capture, and the names of the LED bus in it."""
    count = len(wave.names)
    if kind.startswith("dac"):
        wave = _named(wave, "led_").beside(_dac(rng))
    elif kind.startswith("flash"):
        wave = _flash_on_our_clock(wave, rng)
    elif kind == "design":
        wave = _in_a_design(wave)
    wave, names = _anonymous(wave, rng) if kind.endswith("unnamed") else (wave, wave.names)
    return wave, list(names[:count])
