"""Benchmarks: each measures bama beside a baseline in one run. Run one as `python -m benchmarks.NAME`."""
