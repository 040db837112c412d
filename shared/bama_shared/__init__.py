"""What two or more services need: events, state, the log, the runtime and the region."""
