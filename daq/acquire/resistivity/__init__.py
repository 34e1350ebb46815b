"""Takes a resistivity reading, safely."""
