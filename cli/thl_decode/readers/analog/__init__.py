"""From a scope's volts to edges."""
