"""Watching a live bus until something is wrong, in memory that does not grow with the run.

`watcher` runs the session. It makes each fault an `Entry` of the `log`, from the frames, the rules
and `events`. `recent` keeps the latest stretch of the bus, and `saver` writes it around a fault.
"""
