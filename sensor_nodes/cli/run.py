"""`fall-node run`."""

import argparse
import asyncio
import ctypes
import logging
import signal
from contextlib import suppress

from sensor_nodes.cli.settings_option import add_settings_option
from sensor_nodes.node.runtime import running
from sensor_nodes.node.settings import Settings, load_settings
from sensor_nodes.swap import keep_out_of_swap

# From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)


def run(arguments: argparse.Namespace) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    _return_freed_memory()
    if not keep_out_of_swap():
        logging.warning("Raw signals may be swapped to disk. `fall-node service` prevents that.")
    asyncio.run(_until_stopped(load_settings(arguments.settings)))


def _return_freed_memory() -> None:
    """By itself glibc keeps each thread's largest arrays for ever, some 30 MB in all."""
    with suppress(AttributeError, OSError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 2**19)
        mallopt(_M_TRIM_THRESHOLD, 2**20)


async def _until_stopped(settings: Settings) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with running(settings):
        await stop.wait()
