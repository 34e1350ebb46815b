"""`python -m daq` is the same as `shotbreak`."""

from daq.cli import main

main()
