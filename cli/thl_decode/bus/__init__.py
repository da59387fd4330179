"""From level changes to frames: which signals, what resolution, running the decoders."""
