"""Matching all waiting needs to units at once."""
