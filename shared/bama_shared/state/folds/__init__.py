"""How each event changes the state. Every module here is imported, and registers with `@folds`."""
