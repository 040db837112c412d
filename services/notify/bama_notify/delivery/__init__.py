"""Getting each subscriber its events: at least once, and in order."""
