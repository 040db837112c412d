"""Events that only notify writes."""
