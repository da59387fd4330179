"""As many of a capture's frames as one page can list."""

from collections import deque

from ...model.results import Frame

FIRST_FRAMES = 1000
FAULTY_FRAMES = 500
LAST_FRAMES = 200


class Digest:
    def __init__(self) -> None:
        self._frames: list[Frame] = []
        self._latest: deque[Frame] = deque(maxlen=LAST_FRAMES)

    def add(self, frame: Frame) -> None:
        faulty = frame.failed_limits or any(found.severity != "note" for found in frame.findings)
        if len(self._frames) < FIRST_FRAMES + FAULTY_FRAMES * bool(faulty):
            self._frames.append(frame)
        else:
            self._latest.append(frame)

    def frames(self) -> list[Frame]:
        return sorted([*self._frames, *self._latest], key=lambda frame: frame.start_ns)
