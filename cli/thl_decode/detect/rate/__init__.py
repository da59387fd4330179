"""How long a tick and a sample are."""
