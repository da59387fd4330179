"""The latest steps of a bus, kept until their frames have been examined."""

from ...model.steps import Steps


class History:
    def __init__(self) -> None:
        self.parts: list[Steps] = []
        self.length = self.end = 0

    def add(self, steps: Steps) -> None:
        self.end = steps.end
        if len(steps.times):
            self.parts.append(steps)
            self.length += len(steps.times)

    def time_of_step(self, number: int) -> int | None:
        for part in self.parts:
            if number < len(part.times):
                return int(part.times[number])
            number -= len(part.times)
        return None

    def until(self, end: int) -> list[Steps]:
        """From the first step that is kept. They are not joined, as few blocks need that."""
        parts = [part for part in self.parts if part.times[0] <= end] or self.parts[:1]
        return [*parts[:-1], parts[-1].between(int(parts[-1].times[0]), end)]

    def between(self, start: int, end: int) -> list[Steps]:
        inside = (part for part in self.parts if part.times[0] <= end and part.times[-1] >= start)
        return [part.between(start, end) for part in inside]

    def forget_before(self, time: int) -> None:
        while len(self.parts) > 1 and self.parts[1].times[0] < time:
            del self.parts[0]
        if self.parts:
            first = self.parts[0]
            self.parts[0] = first.between(time, int(first.times[-1]))
        self.length = sum(len(part.times) for part in self.parts)
