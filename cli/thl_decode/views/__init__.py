"""Results in words and in file formats."""
