"""Oscilloscope traces: from volts to edges, and the limits that only volts can show."""
