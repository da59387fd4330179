"""What a capture holds and what decoding gives: signals, steps, frames and results."""
