"""All the rules of one expectation, held against one session."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence

from thl35xx.chips import GENERAL_CALL

from ....base.errors import InputError
from ....base.shell import command_line
from ....config.rules import Rule
from ....engine.batch import Batch
from ....model import words
from ....model.frames import Update
from ....session.session import Session
from .guard import Breach, Guard, News
from .of_chips import Enabled, LongestGap, Refresh
from .of_frames import Events, Only
from .of_leds import Light

_GUARDS: dict[str, Callable[[Rule, Session], Guard]] = {
    "only": Only,
    "events": Events,
    "refresh": Refresh,
    "longest-gap": LongestGap,
    "enabled": Enabled,
    "leds": Light,
}
# How much of the bus a command shows on either side of a breach.
_CONTEXT_NS = 20e6


class Guards:
    def __init__(self, rules: Sequence[Rule], session: Session, file: str | None) -> None:
        """`file` is where the rules are from."""
        self.all: list[Guard] = []
        for rule in rules:
            try:
                self.all.append(_GUARDS[rule.kind](rule, session))
            except (InputError, ValueError) as error:
                raise InputError(f"{rule}: {error}", file=file) from None
        ruled = {device for guard in self.all for device in guard.devices}
        self._unaddressed = set(filter(session.options.board.has, ruled))

    def watch(self, batch: Batch) -> None:
        if not self.all:
            return
        updates, beats = self._by_chip(batch.updates), self._by_chip(batch.beats)
        self._unaddressed -= {update.device for update in batch.updates}
        news = News(batch.frames(), updates, beats)
        for guard in self.all:
            guard.watch(news)

    def finish(self, without: Collection[Guard] = ()) -> None:
        for guard in self.all:
            if guard not in without:
                guard.finish()

    def remarks(self) -> list[str]:
        return list(dict.fromkeys(text for guard in self.all for text in guard.remarks()))

    @property
    def broken(self) -> list[Guard]:
        return [guard for guard in self.all if guard.count]

    def _by_chip(self, updates: Iterable[Update]) -> dict[int, list[Update]]:
        by_chip: dict[int, list[Update]] = defaultdict(list)
        unaddressed = set(self._unaddressed)
        for update in updates:
            unaddressed.discard(update.device)
            for device in unaddressed if update.device == GENERAL_CALL else (update.device,):
                by_chip[device].append(update)
        return by_chip


def describe(breach: Breach, session: Session) -> str:
    if not breach.span_ns:
        return breach.seen
    start_ns, end_ns = breach.span_ns
    return f"at {words.time_of_event(session.info, start_ns, end_ns - start_ns)}, {breach.seen}"


def command_to_show(
    view: Sequence[str],
    span_ns: tuple[float, float] | None,
    session: Session,
    file: str,
    flags: Sequence[str],
) -> str:
    """`view` is as in a Breach. `flags` are the decode options that the file needs."""
    subcommand, *own = view
    if span_ns and session.info.resolution_ns is not None:
        start_ns, end_ns = span_ns
        own += ["--from", f"{max(start_ns - _CONTEXT_NS, min(start_ns, 0)) / 1e6:.3f}ms"]
        own += ["--to", f"{(end_ns + _CONTEXT_NS) / 1e6:.3f}ms"]
        own += ["--all"] if subcommand == "decode" else []
    return command_line(["thl-decode", subcommand, file, *flags, *own])
