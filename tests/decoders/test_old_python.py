"""vermin checks the syntax against 3.4; this runs the rules on the oldest Python at hand."""

import subprocess
import sys
from pathlib import Path

from tools import ROOT
from waves import pair

PROGRAM = """
import sys
from fractions import Fraction
from thl35xx.chips import Board
from thl35xx.transactions import interpret
from thl35xx_link.timebase import TimeBase
from thl35xx_link.two_pair import TwoPair
import thl35xx.meaning, thl35xx_link.viewed, tu8fa.commands

link = TwoPair(TimeBase(Fraction(1, 1000), 0))
for time, (clock, data) in eval(sys.stdin.read()):
    link.step(time, clock, data)
link.finish(10 ** 9)
print(list(interpret(link.drain()[0], Board()).written), link.watch.results()[1].verdict)
"""


def oldest_python():
    found = Path.home().glob(".pyenv/versions/3.*/bin/python")
    return min(found, key=lambda path: int(path.parts[-3].split(".")[1]), default=sys.executable)


def test_the_rules_need_only_an_old_standard_library():
    done = subprocess.run(
        [oldest_python(), "-S", "-B", "-c", PROGRAM],
        input=repr(pair("05 01 11 22", high=20).rows()),
        cwd=ROOT / "decoders",
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == ("[17, 34] fail\n", "")
