"""Events that only mutualaid writes."""
