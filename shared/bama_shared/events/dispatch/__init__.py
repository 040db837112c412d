"""Events that only dispatch writes."""
