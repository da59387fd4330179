"""What every text view ends with: the file's ports, the likely cause and the verdict."""

from collections.abc import Sequence

from ..base.text import printable
from ..model import words
from ..model.results import Cause, Finding, Port
from ..session.session import Session
from ..verdict import last_line
from ..verdict.judge import Outcome
from .terminal import TIME_WIDTH, Palette, warn, wrapped, write


def conclusion(session: Session) -> str:
    ports = port_lines(session.ports) + "\n" if len(session.ports) > 1 else ""
    causes = "".join(cause_lines(cause) + "\n" for cause in session.causes)
    counts = last_line.counts(session.tally, session.timing)
    if session.timeline:
        counts += f"; {words.count_events(session.timeline.events, session.timeline.patterns)}"
    caveats = last_line.caveats(session.timing, session.tally)
    return ports + causes + verdict_line(session.outcome, counts, caveats)


def lone_finding_lines(session: Session) -> str:
    """The first finding of each kind, for a view that lists no frames."""
    when, paint = words.time_format(session.info), Palette()
    lines = [
        finding_lines(finding, f"{when(finding.time_ns):>{TIME_WIDTH}}  ", paint)
        for finding in last_line.lone_findings(session.tally)
    ]
    return "".join(lines) + "\n" if lines else ""


def warn_of_the_rest(session: Session) -> None:
    """Prints findings and the verdict to standard error, for formats that cannot hold them."""
    for finding in last_line.lone_findings(session.tally):
        warn(f"{finding.severity} {finding.code}: {finding.message}")
    for cause in session.causes:
        say_cause(cause, on_standard_error=True)
    outcome = session.outcome
    if outcome.headline != "pass":
        description = last_line.describe_outcome(outcome, session.tally, session.timing)
        warn(f"{outcome.headline.upper()}: {description}")


def say_cause(cause: Cause, on_standard_error: bool) -> None:
    if on_standard_error:
        warn(words.describe_cause(cause))
    else:
        write(f"\n{cause_lines(cause)}\n")


def verdict_line(outcome: Outcome, counts: str, caveats: Sequence[str] = ()) -> str:
    """For UNSURE, the counts take a line of their own above it."""
    headline = Palette()(outcome.headline.upper(), outcome.headline)
    if outcome.conclusive:
        return f"{headline}: {'; '.join([counts, *caveats])}\n"
    doubt = last_line.first_doubt(outcome)
    sentences = [doubt, *(text[0].upper() + text[1:] for text in caveats if text != doubt)]
    return f"{counts}\n{headline}: {printable('. '.join(sentences))}\n"


def cause_lines(cause: Cause) -> str:
    (title, what), *rows = words.cause_rows(cause)
    lines = [wrapped(text, f"  {label + ':':<19}", 0) for label, text in rows]
    return "\n".join([Palette()(wrapped(what, f"{title}: ", 0), "warning"), *lines]) + "\n"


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
