"""A seeded world that uses bama through HTTP, and judges it by what truly happened to its patients."""
