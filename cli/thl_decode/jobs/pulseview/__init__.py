"""Getting the decoders, and captures, into PulseView."""
