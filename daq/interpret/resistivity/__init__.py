"""Layered models of resistivity soundings."""
