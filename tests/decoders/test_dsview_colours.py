"""DSView's host is not at hand, so its module is imitated, in a process of its own."""

import json
import subprocess
import sys

import pytest

# Places in the palette of DSView's decodetrace.cpp.
RED, GREEN = "0", "7"

LISTS_CLASSES = """
import importlib, json, sys, types

class Decoder:
    def printlog(self, text):
        pass

sys.modules["sigrokdecode"] = types.SimpleNamespace(Decoder=Decoder)
print(json.dumps(importlib.import_module(sys.argv[1] + ".pd").Decoder.annotations))
"""


@pytest.mark.parametrize(
    ("decoder", "colours"),
    [
        ("thl35xx_link", {"error": RED, "violation": RED, "bad-frame": RED, "frame": GREEN}),
        ("thl35xx", {"error": RED, "unwritten": RED, "bad-transaction": RED, "write": GREEN}),
        ("tu8fa", {"violation": RED}),
    ],
)
def test_dsview_is_told_to_draw_faults_red_and_good_traffic_green(decoder, colours):
    listed = subprocess.check_output([sys.executable, "-c", LISTS_CLASSES, decoder])
    told = {entry[1]: entry[0] for entry in json.loads(listed) if len(entry) == 3}
    assert {name: told.get(name) for name in colours} == colours
