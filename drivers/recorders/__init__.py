"""Seismic recorders."""
