"""What every text view ends with: the file's ports, the likely cause and the verdict."""

from collections.abc import Sequence

from ..model import words
from ..model.results import Cause, Finding, Port
from ..model.tally import Outcome
from ..model.words import printable
from ..session.session import Session
from .terminal import Palette, warn, wrapped


def conclusion(session: Session, outcome: Outcome | None = None, more: str = "") -> str:
    ports = port_lines(session.ports) + "\n" if len(session.ports) > 1 else ""
    causes = "".join(cause_lines(cause) + "\n" for cause in session.causes)
    summary = words.summary(session.tally, session.timing)
    if more:
        summary += f"; {more}"
    return ports + causes + verdict_line(outcome or session.outcome, summary)


def warn_of_the_rest(session: Session, outcome: Outcome) -> None:
    """Prints findings and the verdict to standard error, for formats that cannot hold them."""
    for finding in words.lone_findings(session.tally):
        warn(f"{finding.severity} {finding.code}: {finding.message}")
    for cause in session.causes:
        warn(f"likely cause {cause.code}: {cause}")
    if outcome.headline != "pass":
        summary = words.summary(session.tally, session.timing)
        warn(f"{outcome.headline.upper()}: {words.describe_outcome(outcome, summary)}")


def verdict_line(outcome: Outcome, summary: str) -> str:
    headline = Palette()(outcome.headline.upper(), outcome.headline)
    if outcome.conclusive:
        return f"{headline}: {summary}\n"
    return f"{summary}\n{headline}: {words.first_doubt(outcome)}\n"


def cause_lines(cause: Cause) -> str:
    seen_in, what = words.split_evidence(cause)
    title = wrapped(f"{what} [{cause.code}]", "Likely cause: ", 0)
    rows = (("Seen in", seen_in), ("Probably intended", cause.meant), ("Fix", cause.fix))
    lines = [wrapped(text, f"  {label + ':':<19}", 0) for label, text in rows if text]
    return "\n".join([Palette()(title, "warning"), *lines]) + "\n"


def port_lines(ports: Sequence[Port]) -> str:
    lines = ["Ports in this file:"]
    for port in ports:
        chosen = "  (chosen)" if port.shown else ""
        lines.append(f"  {printable(port.flags)}{chosen}")
        lines.append(f"      {port.summary}")
    return "\n".join(lines) + "\n"


def finding_lines(finding: Finding, lead: str, paint: Palette) -> str:
    label = f"{finding.severity} {finding.code}:"
    text = wrapped(f"{label} {finding.message}", lead)
    return text.replace(label, paint(label, finding.severity), 1) + "\n"
