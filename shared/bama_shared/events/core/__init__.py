"""Events of the runtime itself, which any process may write."""
