"""Kills what `meltplan run` leaves behind, however it ends.

It reads the children's process groups from a pipe, a whole list on each line. The pipe closes when `run` dies,
even by SIGKILL. Killing outright is safe: all that was acknowledged is on disk.
"""

import contextlib
import os
import signal
import sys


def main() -> None:
    groups: list[str] = []
    for line in sys.stdin:
        groups = line.split()
    for group in groups:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(int(group), signal.SIGKILL)


if __name__ == "__main__":
    main()
