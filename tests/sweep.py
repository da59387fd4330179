"""Random traffic on random analyzers, held against what was sent.

usage: make sweep [CAPTURES=3000]
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from thl_decode import InputError
from waves import Decoded, bits_of, bridge, pair, spi

HALF_CYCLES_NS = (50, 62.5, 83, 100, 125, 250, 500)
RATES_MHZ = (8, 12, 16, 24, 25, 50, 100, 200, 400, 500)
SENDERS = ("3-wire", "3-wire", "host", "host", "pulse", "merged", "extra")


class Trial(NamedTuple):
    seed: int
    sender: str
    half_cycle_ns: float
    rate_mhz: int
    is_sound: bool
    # What it said that is not so, if anything.
    falsehood: str | None
    keeps_every_write: bool
    conclusive: bool


def random_frames(rng):
    frames = ["00 00 7F"] * rng.randrange(2)
    for _ in range(rng.randint(2, 5)):
        values = [rng.choice([0, 0xFF, *rng.randbytes(4)]) for _ in range(rng.randint(1, 6))]
        frames.append(bytes([rng.randint(1, 0x3E), rng.randint(1, 0x12), *values]).hex(" "))
    return frames


def triples(frames):
    return Counter(
        (data[0], data[1] + n, value)
        for data in (bytes.fromhex(frame.partition("+")[0]) for frame in frames)
        for n, value in enumerate(data[2:])
    )


def capture(seed):
    """A wave as an analyzer sees it, the writes that the chips took, and how it was made."""
    rng = random.Random(seed)
    sender, half, rate = rng.choice(SENDERS), rng.choice(HALF_CYCLES_NS), rng.choice(RATES_MHZ)
    frames, is_sound = random_frames(rng), rng.random() < 0.7
    if not is_sound:
        # Bits that neither come to a byte nor look like a clean 2-pair end.
        loose = "".join(map(str, bits_of(f"{rng.randrange(256):02x}")[: rng.randint(2, 5)]))
        frames[rng.randrange(len(frames))] += f" +{loose}"
    pace = {"high": half + rng.choice([0, 7]), "low": half + rng.choice([0, 11])}
    if sender == "3-wire":
        setup = rng.choice([10, pace["low"] / 2, pace["low"] - 10])
        lead, rest = pace["low"] + rng.choice([10, 500]), pace["high"] + rng.choice([300, 1500])
        wave = spi(
            *frames,
            setup=setup,
            lead=lead,
            lag=pace["high"] + 60,
            rest=rest,
            idle=rng.randrange(2),
            **pace,
        )
    elif sender == "host":
        hold, header = rng.choice([3, 6, 20, pace["low"] / 2]), rng.choice([4, 10, half])
        wave = pair(
            *frames, hold=hold, header=header, rest=rng.choice([0, 200, 200, 1500, 1500]), **pace
        )
    else:
        wave = bridge(*frames, rest=rng.choice([200, 1500]), ending=sender, **pace)
    wave = wave.wait(rng.choice([300, 6000]) + 10 * half).sampled(
        rate * 10**6, rng.randrange(10**6)
    )
    text = (
        wave.vcd(tick_ps=100)
        if rng.random() < 0.5
        else wave.vcd(False, 1000 if rate < 400 else 100)
    )
    return text, triples(frames), (seed, sender, half, rate, is_sound)


def trial(seed):
    text, sent, made = capture(seed)
    try:
        decoded = Decoded(text)
    except InputError:
        return Trial(*made, None, False, False)
    shown, falsehood = triples(decoded.writes), None
    if shown - sent:
        falsehood = "shows a write that never happened"
    elif decoded.conclusive and (decoded.verdict == "pass") != made[-1]:
        falsehood = f"a conclusive {decoded.verdict}"
    elif sent - shown and not any(found.effect == "blind-spot" for found in decoded.findings):
        falsehood = "misses a write, and names no blind spot"
    return Trial(*made, falsehood, shown == sent, decoded.conclusive)


def report(trials):
    false = [own for own in trials if own.falsehood]
    print(*false[:30], sep="\n")
    print(f"{len(trials):,} captures, of which {len(false)} say something false")
    print(f"{sum(own.keeps_every_write for own in trials) / len(trials):.1%} keep every write")
    print(f"{sum(own.conclusive for own in trials) / len(trials):.1%} are conclusive")
    print("Share that keeps every write, by clock and by sample rate in MS/s")
    for link, senders in (("3-wire", SENDERS[:1]), ("2-pair", SENDERS[2:])):
        print(f"{link:<9}" + "".join(f"{rate:>6}" for rate in RATES_MHZ))
        for half in HALF_CYCLES_NS[::-1]:
            cells = [
                [
                    own.keeps_every_write
                    for own in trials
                    if own[2:4] == (half, rate) and own.sender in senders
                ]
                for rate in RATES_MHZ
            ]
            shares = "".join(f"{sum(own) / len(own):>6.0%}" if own else " " * 6 for own in cells)
            print(f"{500 / half:>5.0f} MHz{shares}")


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        report(list(pool.map(trial, range(*map(int, sys.argv[1:] or [3000])), chunksize=50)))
