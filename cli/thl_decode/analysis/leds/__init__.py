"""What the registers hold and the outputs do, and why an output is dark or dim."""
