"""Times the end or the start of a tone that came by radio."""
