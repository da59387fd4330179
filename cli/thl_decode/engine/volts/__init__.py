"""What a scope's traces show beyond their edges.

The edges come from each trace's own levels, so that a weak bus is decoded too. Here the same
traces are held against the datasheet: `receiver` has the chip's inputs, `driver` its outputs, and
`supply` its VDD. `judge` follows a bus with all three.
"""
