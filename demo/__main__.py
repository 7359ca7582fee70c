"""`script/demo`."""

import argparse
import asyncio
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from demo import showroom, story
from demo.home import LOGIN
from demo.household import household
from demo.narrator import narrate, say
from demo.process import DemoError
from demo.replay import Replay
from sensor_nodes.errors import NodeError


async def _run(folder: Path, port: int, replay: Replay | None) -> None:
    task = asyncio.current_task()
    assert task is not None
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    say("Starting Home Assistant and the nodes. This takes about half a minute.")
    async with household(folder, port=port, replay=replay) as rooms:
        url = f"{rooms[0].home.url}/{showroom.PATH}"
        say(f"Open {url} (login {LOGIN}, password {LOGIN}). Ctrl-C stops everything.")
        narrator = asyncio.create_task(narrate(rooms))
        try:
            await (replay.play(rooms[0]) if replay else story.play_all(rooms[0]))
            await narrator
        finally:
            narrator.cancel()


def _check_port(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise DemoError(f"Port {port} is not free. Choose another with --port.") from error


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="script/demo", description="A real Home Assistant and real nodes, on loopback."
    )
    parser.add_argument("--port", type=int, default=8123, help="Home Assistant's (default: 8123)")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="play this, not the story")
    parser.add_argument("--detector", metavar="NAME", help="the detector for --replay")
    parser.add_argument("--rate", type=float, metavar="HZ", help="if the file gives none")
    given = parser.parse_args()
    if bool(given.replay) != bool(given.detector) or (given.rate and not given.replay):
        parser.error("--replay needs --detector, and --detector and --rate need --replay")
    try:
        _check_port(given.port)
        replay = Replay.checked(given.replay, given.detector, given.rate) if given.replay else None
        with (
            TemporaryDirectory(prefix="fall-detect-demo-") as folder,
            suppress(asyncio.CancelledError, KeyboardInterrupt),
        ):
            asyncio.run(_run(Path(folder), given.port, replay))
    except (DemoError, NodeError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
