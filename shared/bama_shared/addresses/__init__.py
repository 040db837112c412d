"""Addresses as people type and say them, apart from any map."""
