"""A byte link to an instrument."""

from typing import Protocol


class Link(Protocol):
    """All that a driver needs of a port."""

    name: str

    def write(self, data: bytes) -> None:
        """Send all of these bytes."""

    def read_block(self) -> bytes:
        """Whatever has arrived; empty after a short wait if nothing has."""

    def close(self) -> None:
        """Release the port."""
