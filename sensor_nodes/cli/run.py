"""`fall-node run`."""

import argparse
import asyncio
import logging
import signal

from sensor_nodes.cli.settings_option import add_settings_option
from sensor_nodes.node.runtime import running
from sensor_nodes.node.settings import Settings, load_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)


def run(arguments: argparse.Namespace) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    asyncio.run(_until_stopped(load_settings(arguments.settings)))


async def _until_stopped(settings: Settings) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with running(settings):
        await stop.wait()
