"""Holding a bus to the rules of an expectation, as its frames go by and in bounded memory.

Each rule has a `Guard`, from `of_frames`, `of_chips` or `of_leds`. `guards` runs them all, for
`check` and for `watch`. `draft` proposes rules for a new expectation.
"""
