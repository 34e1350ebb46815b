"""What can go wrong with an instrument."""


class InstrumentError(Exception):
    """An instrument or its link failed. The message names the cause and the way out."""


class RunEnded(InstrumentError):
    """The recorder stopped sampling or lost its count, and can simply be started again."""


class TooLittleMemory(InstrumentError):
    """The recorder cannot keep as long a history as was asked of it."""


class Overload(InstrumentError):
    """The input is beyond the meter's range, so there is no value."""


class LinkLost(InstrumentError):
    """The cable came out, or the instrument lost power. Opening the port again may mend it."""


class PortUnavailable(InstrumentError):
    """The port or device could not be opened."""
