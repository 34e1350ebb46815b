"""Current sources, ammeters and voltmeters. None has met a physical instrument."""
