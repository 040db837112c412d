"""Events that only intake writes."""
