"""What a scope's traces show beyond their edges.

The edges come from each trace's own levels, so that a weak bus is decoded too. Here the same
traces are held against the datasheet: `receiver` has the chip's inputs and `driver` its outputs,
and `judge` follows a bus with both. `supply` is the chip's VDD, which needs no analog bus.
"""
