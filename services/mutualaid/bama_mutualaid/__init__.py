"""Polls of partner centers, the county plan and mass-casualty incidents."""
