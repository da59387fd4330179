"""Every command, on broken buses that are then cut and mangled: a result or a message, no more.

For a longer hunt: SEEDS=2000 pytest tests/commands/test_any_bus.py
"""

import os
import random
from contextlib import suppress

import pytest

from bugs import BUGS, driver_writes, with_bug
from thl_decode import InputError
from thl_decode.commands.main import cli


def mangled(rng):
    link = rng.choice(list(BUGS))
    wave = with_bug(link, rng.choice(list(BUGS[link])), driver_writes(rng)[: rng.randint(1, 4)])
    kept, unknown = rng.choice([1, 1, 0.98, 0.5, 0.05]), rng.choice([0, 0, 0.02])
    wave.changes = [
        (time, line, rng.choice("xz") if rng.random() < unknown else level)
        for time, line, level in wave.changes
        if rng.random() < kept
    ]
    wave = wave.cut(
        rng.choice([0, rng.randrange(wave.end // 4)]), rng.randint(wave.end // 3, wave.end)
    )
    if rng.random() < 0.3:
        wave = wave.renamed(*(f"D{line}" for line in range(len(wave.names))))
    return wave.sampled(rng.choice([4, 8, 24]) * 10**6) if rng.random() < 0.4 else wave


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", "40"))))
def test_no_command_fails_in_its_own_code(seed, saved, tmp_path):
    path = saved(mangled(random.Random(seed)))
    for command in (
        ["decode"],
        ["decode", "--json", "--from", "9us"],
        ["signals"],
        ["state", "--from-reset"],
        ["timeline"],
        ["report", "-o", tmp_path / "report.html"],
        ["open", "--save", tmp_path / "session.sr"],
        ["check", "--update"],
    ):
        # In this process, since starting one takes longer than all of these.
        with suppress(InputError):
            code = cli.main([*map(str, command), str(path)], standalone_mode=False)
            assert code in (None, 0, 1, 2)
