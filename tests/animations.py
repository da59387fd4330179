"""Chips that are refreshed at a steady rate, with values from a function."""

from waves import spi

OUTPUTS = 6


def show(refresh, chip, output):
    """A chaser, a blinker, and fades with a scene change."""
    if chip == 1:
        return 255 * (refresh % OUTPUTS == output)
    if chip == 2:
        return 200 * (refresh // 7 % 2)
    return 50 + abs((refresh + 5 * output) % 50 - 25) + 70 * (refresh >= 48)


def still(*_):
    return 64


def animation(
    values, hertz=60, count=60, chips=(1, 2, 3), skip=(), late=float, before=None, split=False
):
    """`late` gives each refresh's delay in periods, and `before` frames to send ahead of some."""
    wave = spi("00 00 7F")
    for refresh in sorted(set(range(count)) - set(skip)):
        frames = list((before or {}).get(refresh, ()))
        for chip in chips:
            own = [values(refresh, chip, output) for output in range(OUTPUTS)]
            writes = [[n + 1, value] for n, value in enumerate(own)] if split else [[1, *own]]
            frames += [bytes([chip, *write]).hex() for write in writes]
        start = 20_000_000 + round((refresh + late()) * 1e9 / hertz) * 1000
        burst = spi(*frames)
        wave.changes += [(start + time, *rest) for time, *rest in burst.changes]
        wave.end = start + burst.end
    return wave
