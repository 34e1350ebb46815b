"""Files of first breaks."""
