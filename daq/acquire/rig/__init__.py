"""Which instruments there are, and how they are reached."""
