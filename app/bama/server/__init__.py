"""One running process: its settings, its wiring and its first token."""
