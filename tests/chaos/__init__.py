"""Faults thrown at a real cluster under steady calls. `make chaos` runs it."""
