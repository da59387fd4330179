"""Comparing a chip's output with its input (`hop`), or two captures (`regression`)."""
