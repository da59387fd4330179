"""What all folders share: captures, signals, steps, results, findings, options and units."""
