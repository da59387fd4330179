"""What a file leaves unsaid: which lines are the bus, and how long a sample is."""
