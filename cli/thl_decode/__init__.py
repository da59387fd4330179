"""Decode and check the bus of THine's THL35xx LED drivers.

The names in `__all__` are the whole public API. Every submodule is private.
"""

from typing import TYPE_CHECKING

from .model.errors import InputError
from .model.results import CaptureInfo, Cause, Finding, Frame, Port, Timing
from .model.version import VERSION as __version__

__all__ = [
    "CaptureInfo",
    "Cause",
    "Decoding",
    "Finding",
    "Frame",
    "InputError",
    "Port",
    "Timing",
    "__version__",
    "decode",
]

if TYPE_CHECKING:
    from .session.api import Decoding, decode
else:
    # These two bring in numpy, which the command must be able to set up first.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .session import api

        return getattr(api, name)

    def __dir__():
        return __all__
