"""A real node process that starts in milliseconds, on a floor that does as it is told.

All but the source and the detector is the shipped code. Those two are stand-ins that cost next to
nothing, so that hundreds of nodes fit on one core. For the same reason, a node looks at its
health a fifth as often.
"""

import asyncio
import gc
import logging
import multiprocessing
import os
import re
import threading
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from unittest.mock import patch

import numpy as np
import numpy.fft
import numpy.random
import voluptuous as vol

from demo.home import until
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import Detector, DetectorPlugin
from sensor_nodes.errors import SourceError
from sensor_nodes.node.clock import now_s
from sensor_nodes.node.identity import FILE_NAME, read_identity
from sensor_nodes.node.runtime import running
from sensor_nodes.node.settings import SensorSettings, Settings, SourceSettings
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.sources.plugin import Source, SourcePlugin
from sensor_nodes.stream import Block, Samples, Signal, StreamInfo

RATE_HZ = 100
DOUBTS = 501
_DOUBTS_APART_S = 50.0
_BLOWS = {"fall": 0.8, "doubts": -0.8}
_SPOILT: dict[str, Callable[[Samples], Samples]] = {
    "flat": np.zeros_like,
    "stuck": lambda noise: noise / 100 - 0.95,
    "clipped": np.sign,
    "repeating": lambda noise: np.resize(np.linspace(0, 1e-4, 10), noise.shape),
    "drowned": lambda noise: 300 * noise,
}
_FEATURES = 4
_TICK_S = 2.5

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([__name__])


class _Floor(Source):
    """The file `signal` names its state. A file named after a blow plays that once.

    To spare the processor it gives one second in three, and twelve at once when its state changes.
    """

    live = False

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._rng = np.random.default_rng()
        self._due_s = self._opened_s = 0.0
        self._before = ""

    def open(self) -> StreamInfo:
        self._state()
        self._opened_s = self._due_s = time.monotonic()
        return StreamInfo(RATE_HZ, 1, full_scale=1.0)

    def _state(self) -> str:
        if (state := (self._folder / "signal").read_text()) == "unplugged":
            raise SourceError("The sensor is unplugged. Plug it in.")
        return state

    def read(self, timeout_s: float) -> Block | None:
        time.sleep(1)
        state, at_s = self._state(), time.monotonic()
        blow = next((name for name in _BLOWS if (self._folder / name).exists()), None)
        if state == self._before and at_s < self._due_s and not blow:
            return None
        seconds = 1 if state == self._before else 12
        self._before, self._due_s = state, at_s + 2.5
        noise = self._rng.normal(0, 1e-4, (seconds * RATE_HZ, 1))
        samples = _SPOILT[state](noise) if state in _SPOILT else noise
        if blow:
            (self._folder / blow).unlink()
            samples[-1] = _BLOWS[blow]
        return Block(samples, at_s - self._opened_s - seconds, gap=True)

    def close(self) -> None:
        pass


class _Blows(Detector):
    def feed(self, block: Block) -> Iterator[Observation]:
        end_s, level = block.end_s(RATE_HZ), block.samples[-1, 0]
        if level == _BLOWS["fall"]:
            yield Observation(Kind.FALL, end_s, 0.99, features=np.ones(_FEATURES))
        if level == _BLOWS["doubts"]:
            for ago in range(DOUBTS, 0, -1):
                yield Observation(Kind.IMPACT, end_s - _DOUBTS_APART_S * ago, 0.25)

    def flush(self) -> Iterator[Observation]:
        yield from ()


def _run(folder: Path, name: str, booted_s: float, log: Connection) -> None:
    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        wait([parent.sentinel])
        os._exit(1)

    async def serve() -> None:
        async with running(settings):
            await asyncio.Event().wait()

    gc.freeze()  # Else the collector copies every page that the nodes share.
    patch("sensor_nodes.node.runtime.TICK_S", _TICK_S).start()
    read_clock = time.clock_gettime
    patch("time.clock_gettime", lambda clock: read_clock(clock) - booted_s).start()
    patch("sensor_nodes.node.report.clock_id", lambda: str(booted_s)).start()
    threading.Thread(target=end_with_parent, daemon=True).start()
    # A pipe, since a node whose disk is full could write no log file.
    logging.basicConfig(level=logging.INFO, stream=os.fdopen(os.dup(log.fileno()), "w"))
    anything, references = vol.Schema({}), np.random.default_rng(0).normal(size=(30, _FEATURES))
    model = Model("blows", "blows", {"reference_falls": references, "reference_others": references})
    detector = DetectorPlugin("blows", "", Signal.FLOOR_VELOCITY, anything, lambda _: _Blows())
    source = SourceSettings("floor", SourcePlugin("", anything, lambda _: _Floor(folder)), {})
    sensor = SensorSettings("floor", "Floor", detector, model, "blows", {}, ("floor",), None, None)
    state_dir = folder / "node-state"
    settings = Settings(
        name, "127.0.0.1", 0, False, state_dir, {"floor": source}, {"floor": sensor}
    )
    asyncio.run(serve())


class ForkedNode:
    def __init__(self, folder: Path, name: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.name = folder, name
        self.port = 0
        """A new one at each start, since another program may take it meanwhile. 0 while off."""
        self.state_dir = folder / "node-state"
        self.log = ""
        self._process: BaseProcess | None = None
        self._booted_s = 0.0
        self.set_signal("sound")

    @property
    def pid(self) -> int:
        assert self._process
        assert self._process.pid
        return self._process.pid

    @property
    def key(self) -> str:
        return read_identity(self.state_dir / FILE_NAME).pairing_key

    def set_signal(self, state: str) -> None:
        (draft := self.folder / "signal.new").write_text(state)
        draft.replace(self.folder / "signal")

    def reboot(self) -> None:
        """From its next start, it finds itself on a computer that has only just booted."""
        self._booted_s = now_s()

    def play(self, blow: str) -> None:
        (self.folder / blow).touch()

    async def start(self) -> None:
        loop, since = asyncio.get_running_loop(), len(self.log)
        ours, theirs = _FORKS.Pipe(duplex=False)

        def read() -> None:
            if data := os.read(ours.fileno(), 2**16):
                self.log += data.decode(errors="replace")
            else:
                loop.remove_reader(ours)
                ours.close()

        self._process = _FORKS.Process(
            target=_run,
            args=(self.folder, self.name, self._booted_s, theirs),
            daemon=True,
        )
        self._process.start()
        theirs.close()
        loop.add_reader(ours, read)
        await self.until_logged("Listening on", since)
        self.port = int(re.findall(r"Listening on .*, port (\d+)", self.log[since:])[0])

    async def until_logged(self, text: str, since: int) -> None:
        async def logged() -> bool:
            return text in self.log[since:]

        await until(logged, f"{self.name} to log '{text}'")

    def kill(self) -> None:
        self.port = 0
        if self._process:
            self._process.kill()
            self._process.join()
