"""The work behind the commands that do more than show one session."""
