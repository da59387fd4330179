"""Checks captures against their expected results."""
