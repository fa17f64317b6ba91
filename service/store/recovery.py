"""Mending the embedded server's append-only file after a power cut, which the server won't do itself."""

import logging
import mmap
import os
import re
import shutil
import time
from pathlib import Path

_COMMAND = re.compile(rb"\*(\d+)\r\n")
_ARGUMENT = re.compile(rb"\$(\d+)\r\n")
_LATER_COMMAND = re.compile(rb"\r\n\*\d+\r\n\$\d+\r\n")

log = logging.getLogger(__name__)


def cut_damaged_tail(folder: Path) -> None:
    """Damage with commands after it is left alone: those may have been acknowledged."""
    files = folder.glob("appendonlydir/*.incr.aof")
    path = max(files, key=lambda file: int(file.name.split(".")[-3]), default=None)
    if path is None or not path.stat().st_size:
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[-2:] == b"\r\n":
            return
        size, sound = len(data), 0
        while end := _end_of_command(data, sound):
            sound = end
        if _LATER_COMMAND.search(data, sound):
            return
    copy = shutil.copy(path, folder / f"{path.name}.damaged-{time.time_ns()}")
    os.truncate(path, sound)
    message = (
        "The store's append-only file ended in %d damaged bytes, as after a power cut. It was recovered "
    )
    log.warning(message + "up to its last whole write, and a copy is kept as %s.", size - sound, copy)


def _end_of_command(data: mmap.mmap, at: int) -> int | None:
    if not (command := _COMMAND.match(data, at)):
        return None
    at = command.end()
    for _ in range(int(command[1])):
        if not (argument := _ARGUMENT.match(data, at)):
            return None
        at = argument.end() + int(argument[1]) + 2
        if data[at - 2 : at] != b"\r\n":
            return None
    return at
