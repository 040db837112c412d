"""Calls, incidents, duplicates and ancillary agencies."""
