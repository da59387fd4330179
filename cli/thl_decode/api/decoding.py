"""Decoding a capture frame by frame."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ..config.board_file import options_for
from ..config.options import OptionValues
from ..model.results import CaptureInfo, Cause, Finding, Frame, Port, Timing
from ..readers.formats import Input
from ..session.session import Session, open_session
from .judged import Judged

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Decoding(Judged):
    """A capture being decoded; `decode` makes one.

    Iterate over it for the frames, which go by once and are not kept. The other members but
    `capture` cover the whole capture, so reading one of them first decodes whatever is left.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._finished = False
        self._frames = self._read()

    @property
    def capture(self) -> CaptureInfo:
        return self._session.info

    def __iter__(self) -> Iterator[Frame]:
        if self._finished:
            raise RuntimeError(
                "the frames have gone by: take them before the results, or decode again"
            )
        return self._frames

    @property
    def findings(self) -> Sequence[Finding]:
        """The first 1,000 of each code. Each frame carries all of its own."""
        return tuple(self._whole().tally.findings)

    @property
    def timing(self) -> Mapping[str, Timing]:
        """Every limit that applies, by its symbol."""
        return self._whole().timing

    @property
    def causes(self) -> Sequence[Cause]:
        """The likely causes of the faults, the most important first."""
        return tuple(self._whole().causes)

    @property
    def cause(self) -> Cause | None:
        """The first of `causes`."""
        return next(iter(self.causes), None)

    @property
    def ports(self) -> Sequence[Port]:
        """Every bus that was found in the file, the decoded one first."""
        return tuple(self._whole().ports)

    def close(self) -> None:
        """Needed only when stopping early. A stream that was passed in is left open."""
        self._frames.close()
        self._session.recording.close()

    def __enter__(self) -> "Decoding":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self) -> Generator[Frame, None, None]:
        with self._session:
            for batch in self._session.batches():
                yield from (frame.as_result() for frame in batch.frames())
        self._finished = True

    def _whole(self) -> Session:
        for _ in self._frames:
            pass
        if not self._finished:
            raise RuntimeError("decoding stopped before the capture's end, so there is no result")
        return self._session


def decode(
    source: Input, *, from_reset: bool = False, **options: "Unpack[OptionValues]"
) -> Decoding:
    """Decode a file, a folder of channel files, or an open stream.

    The options are the command's flags, with values written the same way: `sample_rate="24M"`,
    `chip=["05=THL3501"]`; --from and --to are `from_time` and `to_time`. Bad input raises
    InputError, here or while the frames are read.
    """
    return Decoding(open_session(source, options_for(source, options, from_reset)))
