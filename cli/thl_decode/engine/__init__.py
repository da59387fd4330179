"""From changes to frames, through the decoders."""
