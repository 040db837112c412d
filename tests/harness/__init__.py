"""What the tests share: a region, a center on virtual time, and real servers."""
