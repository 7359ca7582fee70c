"""Stands in for sounddevice 0.5 in the capture process, with the cards of the file $FAKE_CARDS.

As in PortAudio, the list is read once. Input k carries a sine of 10 k Hz and one of 5 kHz. A card's
`events` name, by callback, an `overflow`, a `stall`, an `unplug`, a `hang` or a `crash`.
"""

import ctypes
import json
import os
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

_CARDS = json.loads(Path(os.environ["FAKE_CARDS"]).read_text())
if _CARDS is None:
    raise OSError("PortAudio library not found")
_CARDS = [
    {"max_input_channels": 2, "max_output_channels": 2, "default_samplerate": 48000.0}
    | {"index": index, "events": {}, "output_events": {}}
    | card
    for index, card in enumerate(_CARDS)
]


class PortAudioError(Exception):
    pass


def query_devices(device=None, kind=None):
    if kind is None:
        return _CARDS
    cards = [card for card in _CARDS if card[f"max_{kind}_channels"]]
    if device is None:
        if not cards:
            raise PortAudioError("Error querying device -1")
        return cards[0]
    cards = [card for card in cards if device.lower() in card["name"].lower()]
    if len(cards) != 1:
        raise ValueError(
            f"Multiple {kind} devices found" if cards else f"No {kind} device matching"
        )
    return cards[0]


class InputStream:
    _events = "events"

    def __init__(self, *, device, channels, samplerate, dtype, blocksize, latency, callback):
        self._card = _CARDS[device]
        if self._card.get("busy"):
            raise PortAudioError("Error opening InputStream: Device unavailable", -9985)
        if samplerate != self._card["default_samplerate"]:
            raise PortAudioError("Error opening InputStream: Invalid sample rate", -9997)
        self._shape, self._rate_hz, self._callback = (blocksize, channels), samplerate, callback
        self.latency, self.active = latency, False

    def start(self):
        self.active = True
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self):
        frames, channels = self._shape
        buffer = np.empty(self._shape, np.float32)
        for turn in range(10**6):
            event = self._card[self._events].get(str(turn))
            if event in ("stall", "unplug"):
                self.active = event == "stall"
                return
            if event == "hang":
                # PyDLL keeps the interpreter lock, so nothing in this process runs again.
                ctypes.PyDLL(None).sleep(600)
            if event == "crash":
                os._exit(139)
            times_s = (turn * frames + np.arange(frames)[:, None]) / self._rate_hz
            buffer[:] = 0.5 * np.sin(2 * np.pi * 10 * np.arange(1, channels + 1) * times_s)
            buffer += 0.3 * np.sin(2 * np.pi * 5000 * times_s)
            status = SimpleNamespace(
                input_overflow=event == "overflow",
                input_underflow=False,
                output_underflow=event == "underflow",
            )
            self._callback(buffer, frames, None, status)
            time.sleep(0.02)


class OutputStream(InputStream):
    _events = "output_events"
