"""Plays a recording as if a device were sensing it, with its own background before and after."""

import threading
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import voluptuous as vol

from sensor_nodes.errors import InputError, SourceError
from sensor_nodes.formats.pieces import cut, peek
from sensor_nodes.formats.recording import open_recording
from sensor_nodes.sources.plugin import Control, Source, SourcePlugin
from sensor_nodes.sources.replay.background import Background
from sensor_nodes.stream import Block, Recording, Samples, StreamInfo

BLOCK_S = 0.1
JOIN_S = 1.0
"""How long the background takes to blend into the recording, and out of it."""
MOST_HEAD_VALUES = 2**19
"""The background is sought in so much of the start: 11 s of audio, and a minute of the rest."""
PLAY = Control("play", "Play")

SCHEMA = vol.Schema(
    {
        vol.Required(
            "file", description="The recording: WAV, FLAC, CSV, npz or a capture."
        ): vol.All(str, vol.Coerce(Path)),
        vol.Optional("rate_hz", description="The sample rate, if the file gives none."): vol.All(
            vol.Coerce(float), vol.Range(min=1)
        ),
        vol.Optional(
            "speed", default=1.0, description="1 is real time; 0 is as fast as it is read."
        ): vol.All(vol.Coerce(float), vol.Range(min=0)),
        vol.Optional("loop", default=False, description="Play it again and again."): bool,
        vol.Optional(
            "lead_in_s", default=10.0, description="Seconds of background before each playing."
        ): vol.All(vol.Coerce(float), vol.Range(min=0, max=86_400)),
        vol.Optional(
            "wait", default=False, description="Hold it back until the Play button is pressed."
        ): bool,
    }
)


class ReplaySource(Source):
    def __init__(self, options: Mapping[str, Any]) -> None:
        self._options = options
        self._path = Path(options["file"]).expanduser()
        self._speed: float = options["speed"]
        self.live = self._speed == 1
        self._pressed = threading.Event()
        self._blocks: Iterator[Block] | None = None
        self._next: Block | None = None
        self._rate_hz = self._opened_s = 0.0

    def open(self) -> StreamInfo:
        try:
            head, _ = peek(*self._open_file(), most_values=MOST_HEAD_VALUES)
        except InputError as error:
            raise SourceError(str(error)) from error
        self._rate_hz = head.info.rate_hz
        self._blocks = cut(self._programme(head), self._rate_hz, block_s=BLOCK_S)
        self._next = None
        self._opened_s = time.monotonic()
        return head.info

    def read(self, timeout_s: float) -> Block | None:
        if (blocks := self._blocks) is None:
            raise SourceError(f"{self._path} is not open.")
        try:
            block = self._next = self._next or next(blocks)
        except InputError as error:
            self.close()
            raise SourceError(str(error)) from error
        if self._speed:
            early_s = self._opened_s + block.end_s(self._rate_hz) / self._speed - time.monotonic()
            time.sleep(max(0.0, min(early_s, timeout_s)))
            if early_s > timeout_s:
                return None
        self._next = None
        return block

    def close(self) -> None:
        self._blocks = None

    def controls(self) -> Sequence[Control]:
        return (PLAY,) if self._options["wait"] else ()

    def control(self, control_id: str, on: bool | None) -> None:
        if control_id != PLAY.id or not self._options["wait"]:
            super().control(control_id, on)
        self._pressed.set()

    def _open_file(self) -> tuple[StreamInfo, Iterator[Block]]:
        return open_recording(self._path, rate_hz=self._options.get("rate_hz"))

    def _programme(self, head: Recording) -> Iterator[Block]:
        background = Background(head)
        lead_in_s, wait, loop = (self._options[key] for key in ("lead_in_s", "wait", "loop"))
        now_s = 0.0

        def count(seconds: float) -> int:
            return round(seconds * self._rate_hz)

        def next_block(samples: Samples) -> Block:
            nonlocal now_s
            times_s = now_s + np.arange(len(samples)) / self._rate_hz
            block = Block(samples, now_s, times_s=None if head.times_s is None else times_s)
            now_s = block.end_s(self._rate_hz)
            return block

        size, due, held = max(1, count(BLOCK_S)), count(lead_in_s), wait
        while True:
            joining = count(JOIN_S) if wait or now_s else min(due, count(JOIN_S))
            for left in range(due - joining, 0, -size):
                yield next_block(background.play(min(size, left)))
            while held and not self._pressed.is_set():
                yield next_block(background.play(size))
            self._pressed.clear()
            if joining:
                yield next_block(background.lead_into(head.samples, joining))
            now_s, tail = yield from self._recording(head.info, now_s, background.edge)
            yield next_block(background.follow(tail, max(1, count(JOIN_S))))
            due, held = count(lead_in_s - JOIN_S) if loop else 0, not loop

    def _recording(
        self, info: StreamInfo, from_s: float, keep: int
    ) -> Generator[Block, None, tuple[float, Samples]]:
        """Returns when it ended, and its last `keep` samples."""
        reopened, blocks = self._open_file()
        if reopened != info:
            raise InputError(f"{self._path} has changed its rate or channels. Starting again.")
        tail, end_s = np.empty((0, info.channels)), from_s
        for block in blocks:
            times_s = None if block.times_s is None else block.times_s + from_s
            moved = replace(block, start_s=block.start_s + from_s, times_s=times_s)
            tail, end_s = np.concatenate([tail, block.samples])[-keep:], moved.end_s(info.rate_hz)
            yield moved
        return end_s, tail


PLUGIN = SourcePlugin("A recording, played as if it were live.", SCHEMA, ReplaySource)
