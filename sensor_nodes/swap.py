"""Keeps a process's memory, and so the room's sound, out of swap.

The unit's MemorySwapMax needs the memory cgroup, and Raspberry Pi kernels boot without it.
"""

import ctypes
import os
import resource
from contextlib import suppress
from pathlib import Path

SWAPS = Path("/proc/swaps")
# From sys/mman.h: what is mapped now and later, each page once it is touched.
_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4


def keep_out_of_swap() -> bool:
    """Says whether that holds. A lock is not inherited, so each process takes its own."""
    # Under a limit, the lock would make later allocations fail. Root has none.
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    with suppress(AttributeError, OSError):
        flags = _MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT
        if (unlimited or os.geteuid() == 0) and ctypes.CDLL(None).mlockall(flags) == 0:
            return True
        return len(SWAPS.read_text().splitlines()) < 2
    return False
