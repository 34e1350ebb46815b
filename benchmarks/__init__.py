"""Measurements behind the figures in docs/figures.md. Run one as `python -m benchmarks.NAME`."""
