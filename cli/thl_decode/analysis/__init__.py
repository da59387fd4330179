"""What the frames mean: why they are wrong, and what they do to the LEDs."""
