"""The `shotbreak` program; `python -m daq` is the same."""

import os


def run() -> None:
    # Our matrices are small, so more threads only spin, and drain the battery. Set before numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from daq.cli import main

    main()


if __name__ == "__main__":
    run()
