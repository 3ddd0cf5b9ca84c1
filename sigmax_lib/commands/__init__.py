"""One module for each `sigmax` command: its arguments, and what it prints."""
