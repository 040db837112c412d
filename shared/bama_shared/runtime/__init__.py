"""The one way to write, and the loops that run the rules of each service."""
