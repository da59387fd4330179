"""Seeded random traffic for the property tests."""

from waves import CLOCK, DATA, SELECT, Wave, bits_of, bridge, pair, spi


def random_writes(rng, most=6):
    writes = []
    for _ in range(rng.randint(1, most)):
        register = rng.choice([0, rng.randint(0, 0x18)])
        count = min(rng.choice([1, 1, 2, 4, 25]), 0x19 - register)
        values = [rng.choice([0, 0x80, 0xFF, rng.randrange(256)]) for _ in range(count)]
        device = rng.choice([0, rng.randint(1, 0x3E)])
        writes.append(bytes([device, register, *values]).hex(" ").upper())
    # With no 1 bit at all, a capture cannot be told from a dead line.
    return [*writes, "15 0A 5A"]


def any_legal_timing(rng, link, frames):
    """Every interval is drawn anew: at its limit, a little over, or a stall."""

    def at_least(ns):
        return ns + rng.choice(
            [0, 0, rng.uniform(0, 50), rng.uniform(0, 500), 1e6 * (rng.random() < 0.03)]
        )

    three = link == "3-wire"
    wave = Wave(("SCK", "SI", "CSn"), (0, 0, 1)) if three else Wave(("SCL", "SDA"), (1, 1))
    for frame in frames:
        wave.wait(at_least(200 if three else 1))
        wave.put(*((SELECT, 0) if three else (DATA, 0)))
        high = 0
        if not three:
            wave.wait(at_least(4)).put(CLOCK, 0)
        for bit in bits_of(frame) + [1] * (not three):
            low = at_least(max(40 if three else 25, 100 - high) + 0.002)
            hold = rng.choice([3, low - 10, rng.uniform(3, low - 10)])
            wave.put(DATA, bit, after=hold - 0.001 * (hold > 4)).wait(low).put(CLOCK, 1)
            high = at_least(40 if three else 25)
            wave.wait(high).put(CLOCK, 0)
        if three:
            wave.wait(at_least(1 if frame else 200)).put(SELECT, 1)
        else:
            wave.changes.pop()
    return wave.wait(at_least(1))


def steady_and_sampled(rng, link, frames):
    """A period of 20 ns or less, two samples or more per clock phase, and any phase."""
    rate = rng.choice([50, 60, 80, 96, 100, 125, 200, 400, 500]) * 10**6
    sample = 1e9 / rate
    high, low = (max(rng.choice([50, rng.uniform(50, 600)]), 2 * sample) for _ in range(2))
    if link == "3-wire":
        setup, lead, lag = rng.uniform(10, low), rng.uniform(40, 300), rng.uniform(40, 300)
        timing = {"setup": min(setup, lead), "lead": max(lead, 201 * ("" in frames)), "lag": lag}
        wave = spi(*frames, high=high, low=low, rest=high + 200, idle=rng.randrange(2), **timing)
    elif rng.random() < 0.5:
        timing = {
            "header": rng.uniform(6, 20),
            "setup": rng.uniform(6, 20),
            "pulse": rng.uniform(40, 70),
        }
        ending = rng.choice(["pulse", "merged", "extra"])
        wave = bridge(
            *frames, high=high, low=low, rest=rng.uniform(110, 900), ending=ending, **timing
        )
    else:
        hold = rng.choice([3, rng.uniform(3, 25), rng.uniform(3, low - 5)])
        header = rng.choice([4, rng.uniform(4, 300)])
        # Samples cannot settle a host that has both holds this short and never rests.
        must_rest = header < 2 * sample and hold < 2 * sample
        rest = rng.choice([0, 500]) + must_rest * (high + 5 * sample)
        wave = pair(*frames, high=high, low=low, hold=hold, header=header, rest=rest)
    return wave.sampled(rate, rng.randrange(20_000))


def damaged(rng, wave):
    """Spikes, unknown levels, and edges lost or moved."""
    for _ in range(rng.randint(1, 8)):
        place = rng.randrange(len(wave.changes))
        time, line, level = wave.changes[place]
        harm = rng.choice(["spike", "unknown", "lose", "move", "coincide"])
        if harm in ("spike", "unknown"):
            wave.changes.append((time + 3000, line, "x" if harm == "unknown" else int(level == 0)))
            wave.changes.append((time + rng.choice([6000, 300_000]), line, level))
        elif harm == "lose":
            del wave.changes[place]
        else:
            moved = (
                time + rng.randint(-90_000, 90_000)
                if harm == "move"
                else wave.changes[place - 1][0]
            )
            wave.changes[place] = (max(moved, 1), line, level)
    return wave
