"""Units, assignments, the matcher, acknowledgements, move-up and hospitals."""
