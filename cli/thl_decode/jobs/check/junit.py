"""The outcomes of `check` as JUnit XML, one test case per capture."""

from collections.abc import Sequence
from xml.etree import ElementTree

from ...base.text import printable
from .run import CheckResult

SIGNATURE = b"<testsuite"
_ELEMENTS = {"fail": "failure", "error": "error"}


def junit_xml(outcomes: Sequence[CheckResult]) -> str:
    statuses = [outcome.status for outcome in outcomes]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name="thl-decode",
        tests=str(len(outcomes)),
        failures=str(statuses.count("fail")),
        errors=str(statuses.count("error")),
        time=f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    )
    for outcome in outcomes:
        name = printable(outcome.capture.as_posix())
        case = ElementTree.SubElement(
            suite, "testcase", classname="thl-decode", name=name, time=f"{outcome.seconds:.3f}"
        )
        lines = [printable(line) for text in outcome.messages for line in text.split("\n")]
        remarks = [f"board {printable(outcome.board_file)}"] if outcome.board_file else []
        if outcome.status in _ELEMENTS:
            fault = ElementTree.SubElement(case, _ELEMENTS[outcome.status], message=lines[0])
            fault.text = "\n".join(lines)
        else:
            remarks += lines
        if remarks:
            ElementTree.SubElement(case, "system-out").text = "\n".join(remarks)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
