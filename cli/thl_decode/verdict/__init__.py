"""What findings and limits come to: the table of codes, the tally, the judge and the last line."""
