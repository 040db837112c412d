"""The public shapes that a service and review both give."""
