"""All that array code may hand a link in place of edges: whole bytes of ordinary cycles.

Times are ticks. A run begins on the rise of a bit 7 and ends on the rise of a bit 0.
"""

from collections import namedtuple

# end        the last rise
# data       the bytes
# is_data_unknown  whether the data line is x or z all through, so that the bytes mean nothing
# broke      the flags of the gauges that failed
# first_tie  the rises ahead of the first data move that shared a sample with the clock edge
#            that it must not: SCK's rise, or for a fall of SDA, SCL's fall; or None
# shape      a Shape, where the times are sampled
# cycles     a Cycles, on 2-pair
Run = namedtuple("Run", "end data is_data_unknown broke first_tie shape cycles")

# brief_highs, brief_lows  clock phases of one sample
# in_high, in_low  data moves inside bytes, with the clock steady at that level
# doubles          data levels of one sample, within one cycle
# shortest_cycle, longest_cycle  of those inside bytes
Shape = namedtuple(
    "Shape", "brief_highs brief_lows in_high in_low doubles shortest_cycle longest_cycle"
)

# last_highs           the last two high times
# longest_untied_high  of those that SDA did not fall with the end of
# holds                the least and most time from a fall of SCL to a rise of SDA, or None
Cycles = namedtuple("Cycles", "longest last_byte_start last_highs longest_untied_high holds")
