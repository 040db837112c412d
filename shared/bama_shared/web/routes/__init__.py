"""The routes that every process serves, whichever services it runs."""
