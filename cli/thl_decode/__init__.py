"""Decode and check the bus of THine's THL35xx LED drivers.

The names in `__all__` are the whole public API. Every submodule is private.
"""

from .base.version import VERSION as __version__

__all__ = [
    "CaptureInfo",
    "Cause",
    "Check",
    "ChipRefresh",
    "Decoding",
    "Finding",
    "Frame",
    "InputError",
    "LedEvent",
    "LedPattern",
    "Port",
    "State",
    "Timeline",
    "Timing",
    "VirtualBoard",
    "__version__",
    "check",
    "decode",
    "state",
    "timeline",
]

# Not typing's: the command starts here, and must get to its Ctrl-C handler at once.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from .api.check import Check, check
    from .api.decoding import Decoding, decode
    from .api.state import State, state
    from .api.timeline import Timeline, timeline
    from .api.virtual_board import VirtualBoard
    from .base.errors import InputError
    from .model.results import (
        CaptureInfo,
        Cause,
        ChipRefresh,
        Finding,
        Frame,
        LedEvent,
        LedPattern,
        Port,
        Timing,
    )
else:
    # These bring in numpy, which the command must be able to set up first.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .api import check, decoding, state, timeline, virtual_board
        from .base import errors
        from .model import results

        modules = (errors, results, decoding, timeline, state, virtual_board, check)
        return next(vars(module)[name] for module in modules if name in vars(module))

    def __dir__():
        return __all__
