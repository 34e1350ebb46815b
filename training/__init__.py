"""Makes the picker's weights from synthetic gathers alone. It is not part of the installed package."""
