"""A shift played against a real server, through its public API, by simulated callers, crews and partners."""
