"""What an analyzer's samples leave in doubt. Exact times never come through here.

Samples lose two things: the order of edges that share a sample, and pulses that are shorter than
one. The links here extend the exact ones. They follow the reading that a working host would give,
and note the other as a rival. When the frame ends, the rival is ruled out or it stands. If it
stands, the bytes that the two readings differ on do not count as written.

Every rule here is inferred. docs/sampling.md has them as tables.
"""
