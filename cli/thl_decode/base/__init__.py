"""What knows nothing of the bus: errors, units, text, arrays, files and the system."""
