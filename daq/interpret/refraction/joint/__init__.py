"""The default interpretation: one fit of all picks, which leaves free what they cannot settle."""
