"""The first-break picker: a network offers candidates, and the spread, the line and the user choose among them."""
