"""One self-contained HTML page about a capture, of bounded size."""
