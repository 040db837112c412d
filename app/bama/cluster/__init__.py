"""The production topology of deploy/, run from the same configuration files as processes on this machine."""
