"""Generated captures, for trying things without hardware."""
