"""What users tell us: options, the board file, and the notations for writes and LEDs."""
