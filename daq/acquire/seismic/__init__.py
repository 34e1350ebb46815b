"""Records a blow and times it."""
