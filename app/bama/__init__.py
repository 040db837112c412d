"""The command line, and the one place where the services are wired together."""
