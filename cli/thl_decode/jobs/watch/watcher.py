"""One session, followed until its first fault or its end."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from ...base.errors import InputError
from ...base.units import NS_PER_SECOND, rough_duration
from ...engine.batch import Batch
from ...model import words
from ...model.results import LedEvent
from ...session.early_causes import EarlyCauses
from ...session.session import Session
from ...verdict.codes import finding
from ...verdict.judge import Evidence, Outcome, judge
from ..check.expectation import Expectation
from ..check.rules.guards import Guards
from ..check.rules.of_chips import STRETCH_NS
from ..check.rules.of_frames import Events
from .entry import Entry, entries_of, entry_of
from .events import LOOK_EVERY_NS, SETTLES_NS, SettledEvents
from .log import Log
from .saver import Destination, Saver
from .silence import Silence

# An analyzer sends in bursts, so --for waits this much longer for it.
PATIENCE_NS = 3 * NS_PER_SECOND


@dataclass
class Plan:
    expected: Expectation
    destination: Destination | None
    keep_ns: float
    length_ns: Fraction | None
    keeps_going: bool


class Watcher:
    def __init__(self, session: Session, plan: Plan) -> None:
        if not session.bus.base.tick_ns:
            cause = "watch needs a time base, and the input has none; give one with --tick"
            raise InputError(cause, file=session.info.file)
        self.session, self.plan = session, plan
        session.recording.reads_a_pipe_ahead = True
        self.log = Log(session, plan.keeps_going)
        # How long the input has given nothing.
        self.quiet_ns = 0.0
        self.timeline = session.follow_leds(draws=False)
        self.guards = Guards(plan.expected.rules, session, plan.expected.file)
        self._event_rules = [guard for guard in self.guards.all if isinstance(guard, Events)]
        self._events, self._causes = SettledEvents(self.timeline), EarlyCauses(session)
        self._silence, self._is_silent = Silence(self.timeline.start_ns), False
        self._strict = session.options.strict
        self._excused = {*plan.expected.findings, *plan.expected.failed_limits}
        # A pipe may be stopped anywhere, also in the middle of a line.
        self._excused.add("truncated-file")
        self._unresolved: set[str] = set()
        self.saver: Saver | None = None
        if plan.destination:
            self.saver = Saver(session, plan.destination, plan.keep_ns, self._longest_delay_ns())
        self._until_ns = plan.length_ns and Fraction(self.timeline.start_ns) + plan.length_ns
        self._position = 0

    def entries(self, batch: Batch) -> list[Entry]:
        # The last batches come from what had been held back, and end no silence.
        if (position := self.session.recording.position) != self._position:
            self.quiet_ns, self._position = 0, position
            self.log.note_arrival()
        self.guards.watch(batch)
        self._silence.watch(batch)
        if self.saver:
            self.saver.add(batch)
        return self._news(entries_of(batch, self._excused, self._strict))

    def run(self, show: Callable[[list[Entry]], None]) -> None:
        """`show` is called after each batch. While the input is quiet, call `waited`."""
        for batch in self.session.batches(until_ns=self._until_ns):
            show(self.entries(batch))
        show(self._at_the_end())

    def waited(self, quiet_ns: float) -> list[Entry]:
        """On a live bus, time goes on while nothing arrives."""
        self.quiet_ns = quiet_ns
        if self._until_ns and self._now_ns >= self._until_ns + PATIENCE_NS:
            self.session.stop()
        return self._news(())

    def outcome(self) -> Outcome:
        session = self.session
        evidence = Evidence(session.tally, session.timing, self._excused)
        has_no_pass = not session.tally.writes or any(
            code in session.tally.by_code for code in ("input-ended", "bus-silent")
        )
        outcome = judge(
            evidence,
            strict=self._strict,
            mismatch="somewhere" if self.guards.broken else "none",
            must_fail=bool(self.log.faults) or has_no_pass,
        )
        return session.bus.with_advice(outcome)

    @property
    def _now_ns(self) -> float:
        return self.session.end_ns + self.quiet_ns

    def _longest_delay_ns(self) -> float:
        """From a fault's start until it is known."""
        rules = self.plan.expected.rules
        delays = [float(rule.wanted) for rule in rules if rule.kind == "longest-gap"]
        delays += [STRETCH_NS for rule in rules if rule.kind == "refresh"]
        if self._strict or self._event_rules:
            delays.append(SETTLES_NS + LOOK_EVERY_NS)
        return max(delays, default=0)

    def _news(self, of_frames: Iterable[Entry]) -> list[Entry]:
        session = self.session
        found = list(of_frames)
        if not session.is_finished:
            found += self._of_events(self._events.so_far(session.end_ns, self.quiet_ns))
            found += [*self._of_causes(), *self._of_silence(), *self._of_unresolved_limits()]
        entries = self._logged([*found, *self._of_rules()])
        if self.saver:
            entries += self.log.stamped(self.saver.news(self._now_ns))
        if self.log.is_stopping and not (self.saver and self.saver.is_waiting):
            session.stop()
        return entries

    def _at_the_end(self) -> list[Entry]:
        session, found = self.session, list[Entry]()
        is_short = self._until_ns and not session.has_come_to(self._until_ns)
        if not self.log.is_stopping:
            found += self._of_events(self._events.at_the_end())
            if self._silence.holds_at(self._now_ns):
                length = rough_duration(self._now_ns - self._silence.since_ns)
                found.append(self._doubt("bus-silent", self._silence.since_ns, length=length))
            if is_short:
                length = rough_duration(session.end_ns - self.timeline.start_ns)
                found.append(self._doubt("input-ended", session.end_ns, length=length))
            else:
                # Only a whole run can show that something never happens.
                self.guards.finish(without=self._event_rules)
        entries = self._logged([*found, *self._of_unresolved_limits(), *self._of_rules()])
        if self.saver:
            entries += self.log.stamped(self.saver.finish())
        return entries

    def _doubt(self, code: str, time_ns: float, length: str) -> Entry:
        found = finding(code, time_ns, length=length)
        self.session.tally.add_finding(found)
        entry = entry_of(found, strict=False)
        if self.saver and code == "bus-silent":
            self.saver.want(entry)
        return entry

    def _of_rules(self) -> Iterator[Entry]:
        for guard in self.guards.all:
            breaches, guard.breaches = guard.breaches, []
            for breach in breaches:
                rule = str(guard.rule)
                yield Entry("rule", rule, breach.seen, breach.span_ns, True, "error", breach)

    def _of_events(self, events: list[LedEvent]) -> Iterator[Entry]:
        """Where a rule says which may occur, only the rule speaks."""
        for event in events:
            for rule in self._event_rules:
                rule.offer(event)
            if not self._event_rules:
                span = event.time_ns, event.end_ns
                yield Entry("event", event.kind, event.message, span, self._strict, "warning")

    def _of_causes(self) -> Iterator[Entry]:
        for cause in self._causes.new():
            span = cause.times_ns[0], cause.times_ns[0]
            yield Entry("cause", cause.code, cause.what, span, self._strict, "warning", cause=cause)

    def _of_silence(self) -> Iterator[Entry]:
        was_silent, self._is_silent = self._is_silent, self._silence.holds_at(self._now_ns)
        if self._is_silent and not was_silent:
            length = rough_duration(self._now_ns - self._silence.since_ns)
            what = "the host or the analyzer may have" if self.quiet_ns else "the host may have"
            message = f"no frame has come for {length}; {what} stopped"
            span = self._silence.since_ns, self._silence.since_ns
            yield Entry("input", "quiet", message, span, severity="warning")
        elif was_silent and not self._is_silent:
            yield Entry("input", "resumed", "frames are coming again")

    def _of_unresolved_limits(self) -> Iterator[Entry]:
        if not self._strict:
            return
        for symbol, limit in self.session.timing_so_far().items():
            if limit.verdict == "unresolved" and symbol not in self._unresolved | self._excused:
                self._unresolved.add(symbol)
                span = None if limit.time_ns is None else (limit.time_ns, limit.time_ns)
                message = f"{symbol} is {words.explain_verdict(limit)}"
                yield Entry("limit", symbol, message, span, True, "warning")

    def _logged(self, found: list[Entry]) -> list[Entry]:
        listed = self.log.listed(found)
        for entry in listed:
            if self.saver and entry.is_fault:
                self.saver.want(entry)
        return listed
