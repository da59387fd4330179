"""From frames to why they are wrong."""
