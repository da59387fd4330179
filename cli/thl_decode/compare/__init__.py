"""Holding a bridge's or repeater's output against its input."""
