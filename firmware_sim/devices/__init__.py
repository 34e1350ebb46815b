"""Firmware and front ends, written from their descriptions and sharing no code with the drivers."""
