"""Which lines are the bus."""
