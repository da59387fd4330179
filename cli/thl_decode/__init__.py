"""Decode and check the bus of THine's THL35xx LED drivers.

The names below are the whole public API. Every submodule is private.
"""

from .api import Decoding, decode
from .errors import InputError
from .results import CaptureInfo, Finding, Frame, Timing
from .version import VERSION as __version__

__all__ = [
    "CaptureInfo",
    "Decoding",
    "Finding",
    "Frame",
    "InputError",
    "Timing",
    "__version__",
    "decode",
]
