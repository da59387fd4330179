"""The outcomes of `check` as JUnit XML, with a test case for each capture or broken rule."""

from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from ...base.text import printable
from .run import CheckResult

SIGNATURE = b"<testsuite"
_ELEMENTS = {"fail": "failure", "error": "error"}


def junit_xml(outcomes: Sequence[CheckResult]) -> str:
    cases = [case for outcome in outcomes for case in _cases_of(outcome)]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name="thl-decode",
        tests=str(len(cases)),
        failures=str(sum(case.find("failure") is not None for case in cases)),
        errors=str(sum(case.find("error") is not None for case in cases)),
        time=f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    )
    suite.extend(cases)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _cases_of(outcome: CheckResult) -> Iterator[ElementTree.Element]:
    name, lines = (
        outcome.capture.as_posix(),
        [line for text in outcome.messages for line in text.split("\n")],
    )
    remarks = [f"board {outcome.board_file}"] if outcome.board_file else []
    element = _ELEMENTS.get(outcome.status) if outcome.differs else None
    if element:
        yield _case(name, outcome.seconds, element, lines, remarks)
    elif not outcome.broken_rules:
        yield _case(name, outcome.seconds, None, [], remarks + lines)
    for rule, seen in outcome.broken_rules.items():
        what, command = seen.split("\n", 1)
        failure = [f"{rule}: {what}", command]
        yield _case(f"{name}: {rule}", 0, "failure", failure, remarks + lines)


def _case(
    name: str, seconds: float, element: str | None, lines: list[str], remarks: list[str]
) -> ElementTree.Element:
    case = ElementTree.Element(
        "testcase", classname="thl-decode", name=printable(name), time=f"{seconds:.3f}"
    )
    if element:
        fault = ElementTree.SubElement(case, element, message=printable(lines[0]))
        fault.text = "\n".join(map(printable, lines))
    if remarks:
        ElementTree.SubElement(case, "system-out").text = "\n".join(map(printable, remarks))
    return case
