"""The part of libsigrokdecode's built-in module that the decoders use."""

from typing import Any

OUTPUT_ANN: int
OUTPUT_BINARY: int
OUTPUT_PYTHON: int
SRD_CONF_SAMPLERATE: int

class Decoder:
    # A tuple of descriptions on the class; the host makes it a dict of values on an instance.
    options: Any
    samplenum: int
    # Only DSView sets this.
    last_samplenum: int
    def register(self, output: int) -> int: ...
    def put(self, start: int, end: int, output: int, data: list[Any]) -> None: ...
    def wait(self, conditions: Any) -> tuple[int, ...]: ...
