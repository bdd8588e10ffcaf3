"""Whether this process's other threads and its children, such as a broker, have work left."""

import os
import threading
import time
from pathlib import Path

_CHILDREN = "/proc/thread-self/children"
_HAS_PROC = Path(_CHILDREN).exists()
_POOLS = ("SyncWorker", "ImportExecutor", "DbWorker", "asyncio")
"""The clock knows of each job that these threads are given, so they need no look."""
_GRACE_S = 0.02
_WORKING = (b"R", b"D")
"""Linux's states for a thread that runs, waits for a core, or waits for the disk."""


def others_are_idle() -> bool:
    """Return whether all of them wait for something to happen. A busy machine cannot fake that.

    One look is not enough: a thread could wake one that was looked at before, and fall asleep.
    Outside Linux they get a moment of real time instead.
    """
    if not _HAS_PROC:
        time.sleep(_GRACE_S)
        return True
    first = _sleepers()
    return first is not None and (not first or first == _sleepers())


def _sleepers() -> dict[str, bytes] | None:
    """How much each of them has run so far, or None if one is working."""
    folders = [
        f"/proc/self/task/{thread.native_id}"
        for thread in threading.enumerate()
        if thread is not threading.current_thread() and not thread.name.startswith(_POOLS)
    ]
    folders += [f"/proc/{child}" for child in _read(_CHILDREN).decode().split()]
    runs = {}
    try:
        for folder in folders:
            if _read(f"{folder}/stat").rpartition(b") ")[2][:1] in _WORKING:
                return None
            runs[folder] = _read(f"{folder}/schedstat")
    except FileNotFoundError, ProcessLookupError:
        return None  # One has just ended, which may wake another.
    return runs


def _read(path: str) -> bytes:
    """Several times quicker than pathlib, which counts at every timer of every test."""
    file = os.open(path, os.O_RDONLY)
    try:
        return os.read(file, 4096)
    finally:
        os.close(file)
