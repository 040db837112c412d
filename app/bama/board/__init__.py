"""The board: one page, built on the public API alone."""
