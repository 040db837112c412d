"""Reports on one incident and on a period."""
