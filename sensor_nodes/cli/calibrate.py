"""`fall-node calibrate`. It talks to the running node, or runs one meanwhile."""

import argparse
import asyncio
import itertools
import math
import re
import sys
from collections.abc import Iterator
from contextlib import AsyncExitStack, suppress
from typing import Any

import aiohttp

from sensor_nodes.cli.running_node import connected
from sensor_nodes.cli.settings_option import add_settings_option
from sensor_nodes.errors import InputError
from sensor_nodes.node.calibration import LONGEST_SPOT_S
from sensor_nodes.node.runtime import running
from sensor_nodes.node.settings import Settings, load_settings
from sensor_nodes.node.state import AlreadyRunningError
from sensor_nodes.registry import nearest
from sensor_nodes.stream import Point

_INSTRUCTIONS = (
    "At each spot, hold on to something, rise onto your toes and drop onto your heels five times,\n"
    "about two seconds apart. Use five or more spots all over the room. Never fall on purpose.\n"
    "This sensor raises no alarm until the calibration ends."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_option(parser)
    parser.add_argument("--sensor", help="needed where several sensors can be calibrated")
    parser.add_argument(
        "--spot",
        action="append",
        metavar="X,Y",
        help="a spot in metres; repeat it for each (default: ask)",
    )
    parser.add_argument("--seconds", type=float, default=12, help="per spot (default: 12)")


def run(arguments: argparse.Namespace) -> None:
    settings = load_settings(arguments.settings)
    if not 1 <= arguments.seconds <= LONGEST_SPOT_S:
        raise InputError(f"--seconds must be from 1 to {LONGEST_SPOT_S:g}.")
    spots = [parse_spot(text) for text in arguments.spot or ()]
    sensor = _choose(settings, arguments.sensor)
    asyncio.run(_calibrate(settings, sensor, spots, arguments.seconds))


def parse_spot(text: str) -> Point:
    """`1.5,2`, `1.5 2`, or with decimal commas `1,5 2` and `1,5;2`."""
    parts = re.split(r"\s*;\s*|,?\s+", text.strip())
    if len(parts) == 1:
        parts = parts[0].split(",")
    with suppress(ValueError):
        x_m, y_m = (float(part.replace(",", ".")) for part in parts)
        if math.isfinite(x_m + y_m):
            return x_m, y_m
    raise InputError(f"{text!r} is not a spot. Give x and y in metres, as in 1.5,2.")


def _choose(settings: Settings, name: str | None) -> str:
    able = [sensor.id for sensor in settings.sensors.values() if sensor.plugin.calibrate]
    if not able:
        raise InputError("None of this node's sensors needs calibration.")
    if name is None and len(able) == 1:
        return able[0]
    if name not in able:
        raise InputError(f"Name a floor sensor with --sensor. {nearest(name or '', able)}")
    return str(name)


class _Remote:
    """Sends each command over a connection of its own, so that a prompt may take any time."""

    def __init__(self, settings: Settings, port: int, sensor: str) -> None:
        self._settings = settings
        self._port = port
        self._sensor = sensor

    async def __call__(self, name: str, **args: float) -> dict[str, Any]:
        command = {"type": "command", "id": 1, "name": name, "sensor": self._sensor, "args": args}
        with suppress(aiohttp.ClientError):
            async with connected(self._settings, self._port) as socket:
                await socket.send_json(command)
                async for frame in socket:
                    if frame.type is not aiohttp.WSMsgType.TEXT:
                        break
                    if (message := frame.json())["type"] == "result":
                        if not message["ok"]:
                            raise InputError(message["error"])
                        return dict(message["data"])
        raise ConnectionError


async def _ask(prompt: str) -> str:
    """Like `input`, but the node goes on meanwhile, and Ctrl-C ends it."""
    print(prompt, end="", flush=True)
    loop, typed = asyncio.get_running_loop(), asyncio.Event()
    if sys.stdin.isatty():
        loop.add_reader(sys.stdin, typed.set)
        try:
            await typed.wait()
        finally:
            loop.remove_reader(sys.stdin)
    return sys.stdin.readline().strip()


async def _next_spot(given: Iterator[Point] | None) -> Point | None:
    if given is not None:
        if spot_m := next(given, None):
            await _ask(f"Stand at x = {spot_m[0]:g} m, y = {spot_m[1]:g} m, then press Enter. ")
        return spot_m
    while text := await _ask("Where do you stand? x,y in metres, or Enter to finish: "):
        try:
            return parse_spot(text)
        except InputError as error:
            print(error)
    return None


async def _calibrate(settings: Settings, sensor: str, spots: list[Point], seconds: float) -> None:
    async with AsyncExitStack() as stack:
        try:
            port = (await stack.enter_async_context(running(settings))).port
        except AlreadyRunningError:
            port = settings.port
        remote = _Remote(settings, port, sensor)
        try:
            await _converse(remote, iter(spots) if spots else None, seconds)
        except ConnectionError as error:
            raise InputError("The node does not answer. Check that it runs, then retry.") from error
        finally:
            with suppress(ConnectionError):
                await remote("calibrate_cancel")


async def _converse(remote: _Remote, given: Iterator[Point] | None, seconds: float) -> None:
    await remote("calibrate_start")
    print(_INSTRUCTIONS)
    for number in itertools.count(1):
        if (spot_m := await _next_spot(given)) is None:
            break
        print(f"Spot {number}: listening for {seconds:g} s.", flush=True)
        try:
            await remote("calibrate_spot", x_m=spot_m[0], y_m=spot_m[1], seconds=seconds)
        except InputError as error:
            print(error)
    print((await remote("calibrate_finish"))["summary"])
