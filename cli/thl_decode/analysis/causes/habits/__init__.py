"""Bugs that spoil every write, so that no good frame is there to compare with.

`first_frames` keeps the start of the capture. `in_bytes` and `in_pieces` each undo their bugs on
all of it, which gives a `Reading`. `proof` names the first reading that mends the capture.
"""
