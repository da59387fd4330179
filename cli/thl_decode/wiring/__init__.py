"""Which lines are the bus, in three steps: `lines`, `ports` and `ours`.

Names and the shape of the edges decide, since a broken bus still has those.
"""
