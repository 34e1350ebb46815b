"""Runs the survey. The public names are in daq.acquire, .formats, .interpret, .survey and .timing."""

from daq.errors import InputError, StorageError

__all__ = ["InputError", "StorageError"]
