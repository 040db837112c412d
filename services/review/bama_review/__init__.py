"""Replay, reports and exports. This service only reads."""
