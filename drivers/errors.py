"""What can go wrong with an instrument."""


class InstrumentError(Exception):
    """An instrument or its link failed. The message names the cause and the way out."""


class RunEnded(InstrumentError):
    """The recorder stopped sampling by itself, and can simply be started again."""


class Overload(InstrumentError):
    """The input is beyond the meter's range, so there is no value."""
