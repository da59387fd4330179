"""What every room speaks: captures, signals, steps, results, findings, options and units."""
