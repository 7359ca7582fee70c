"""A microphone or a speaker of the sound server: that one device, or none."""

import os
import re
import shlex
import threading
import time
from collections.abc import Sequence

import numpy as np

from sensor_nodes.errors import SourceError
from sensor_nodes.health import HEALTHY, Health, State
from sensor_nodes.sources.capture.binding import ROLES, Binding, among, find_again, unplugged
from sensor_nodes.sources.capture.driver import BLOCK_S
from sensor_nodes.sources.capture.ends import LATENCY_S, SERVER_PREFIX, Play, Record, Wanted
from sensor_nodes.sources.capture.libpulse import Server, ServerDevice

LOOK_S = 1.0
BUFFER_S = 8.0
"""Beyond this the server drops what was recorded, and does not say so."""
_DUMMY = "auto_null"
"""The output that either server makes up when it has none."""
_TWIN_SUFFIX = re.compile(r"\.\d+$")
_PULSE_WORDS = {"input": "source", "output": "sink"}


def binding_of(device: ServerDevice) -> Binding:
    model = _TWIN_SUFFIX.sub("", device.name) if device.bus_path else device.name
    # The server moves a filter to another device, too, when its own is unplugged.
    model += f" of {device.master}" if device.master else ""
    selector = SERVER_PREFIX + device.name
    return Binding(selector, device.description, model, device.bus_path, shared=True)


def real(devices: Sequence[ServerDevice]) -> list[ServerDevice]:
    return [device for device in devices if not device.monitor_of and device.name != _DUMMY]


class _ServerEnd:
    def __init__(self, kind: str, wanted: Wanted) -> None:
        self._kind, self._wanted = kind, wanted
        self._server = Server()
        self._error: Exception | None = None
        self._health = self._note = HEALTHY
        self.latency_s = LATENCY_S
        self.binding: Binding | None = None
        try:
            self._device = self._choose()
            self.card = self._device.card
            self._connect()
            self._look()
        except BaseException:
            self._server.close()
            raise

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def check(self) -> Health:
        if self._error:
            raise self._error
        return self._health

    def _connect(self) -> None:
        raise NotImplementedError

    def _serve(self) -> None:
        raise NotImplementedError

    def _silenced(self, device: ServerDevice) -> Health:
        raise NotImplementedError

    def _choose(self) -> ServerDevice:
        kind, wanted = self._kind, self._wanted
        devices = self._server.devices(kind)
        by_selector = {binding_of(device).selector: device for device in devices}
        present = [binding_of(device) for device in real(devices)]
        if wanted.bound and wanted.bound.shared:
            itself = [
                binding_of(d) for d in devices if d.monitor_of and d.name == wanted.bound.model
            ]
            self.binding = find_again(wanted.bound, present + itself, kind)
            return by_selector[self.binding.selector]
        # PULSE_SOURCE and PULSE_SINK are how libpulse's own clients are given a device.
        name = os.environ.get(f"PULSE_{_PULSE_WORDS[kind].upper()}", "")
        if wanted.name.startswith(SERVER_PREFIX) and not wanted.beside:
            name = wanted.name.removeprefix(SERVER_PREFIX)
        if not name:
            device = self._unnamed(devices)
        elif (named := by_selector.get(SERVER_PREFIX + name)) is None:
            raise unplugged(Binding(SERVER_PREFIX + name, name, "", "", True), present, kind)
        else:
            device = named
        if self._note is HEALTHY:
            self.binding = among(binding_of(device), present)
        return device

    def _unnamed(self, devices: Sequence[ServerDevice]) -> ServerDevice:
        kind, beside = self._kind, self._wanted.beside
        default = self._server.facts().defaults[kind]
        usable = real(devices)
        if beside and beside.card is not None and self._wanted.name.startswith(SERVER_PREFIX):
            usable = [device for device in usable if device.card == beside.card] or usable
        chosen = [device for device in usable if device.name == default] or usable
        if len(chosen) == 1:
            return chosen[0]
        if chosen:
            raise SourceError(
                f"The sound server has several {ROLES[kind]}s, and none is its default. "
                "Choose one from `fall-node devices`."
            )
        outputs = self._server.devices("output")
        if len(devices) == len(real(outputs)) == 1 and outputs[0].virtual:
            # A server that has no hardware at all may be fed by another program on purpose.
            detail = (
                f"There is no microphone: this is what is played to '{outputs[0].description}'. "
                f'If that is meant, set device = "{binding_of(devices[0]).selector}".'
            )
            self._note = Health(State.DEGRADED, "no_microphone", detail)
            return devices[0]
        raise SourceError(f"The sound server has no {ROLES[kind]}: it is unplugged. Plug it in.")

    def _look(self) -> None:
        server, own = self._server, self._device
        devices = server.devices(self._kind)
        now = next((d for d in devices if (d.index, d.master) == (own.index, own.master)), None)
        if now is None:
            raise unplugged(binding_of(own), [*map(binding_of, real(devices))], self._kind)
        if self._note is not HEALTHY and real(devices):
            raise SourceError("A microphone has been plugged in, and the node changes to it.")
        if not server.streams_on(own):
            raise SourceError(
                f"The sound server has taken the {ROLES[self._kind]} '{own.description}' away "
                f"({server.last_error()}). Check that no other program holds it."
            )
        self.rates_hz = {"device": now.rate_hz, "server": server.facts().rate_hz}
        silenced = self._silenced(now)
        self._health = self._note if silenced is HEALTHY else silenced

    def _muted(self, state: State, reason: str) -> Health:
        word, name = _PULSE_WORDS[self._kind], shlex.quote(self._device.name)
        detail = (
            f"The {ROLES[self._kind]} '{self._device.description}' is muted or turned right down "
            f"in the sound server. Run `pactl set-{word}-mute {name} 0`, and check its volume."
        )
        return Health(state, reason, detail)

    def _run(self) -> None:
        looked_at = time.monotonic()
        try:
            while True:
                self._server.turn()
                if time.monotonic() - looked_at > LOOK_S or not self._server.streams_on(
                    self._device
                ):
                    self._look()
                    looked_at = time.monotonic()
                self._serve()
        except Exception as error:
            self._server.close()
            self._error = error


class ServerMicrophone(_ServerEnd):
    def __init__(self, wanted: Wanted, record: Record) -> None:
        self._record = record
        self._held = bytearray()
        self._lost = False
        super().__init__("input", wanted)
        self._served_at = time.monotonic()

    def _connect(self) -> None:
        device, wanted = self._device, self._wanted
        if (number := max(wanted.inputs) + 1) > len(device.positions):
            raise SourceError(
                f"'{device.description}' has {len(device.positions)} inputs, so there is no input "
                f"{number}. Correct the settings, or the card's profile in the sound server."
            )
        self._server.record(device, wanted.rate_hz, piece_s=BLOCK_S / 2, most_s=BUFFER_S)

    def _serve(self) -> None:
        now = time.monotonic()
        self._lost |= now - self._served_at > BUFFER_S / 2
        self._served_at = now
        channels = len(self._device.positions)
        size = round(BLOCK_S * self._wanted.rate_hz) * channels * 4
        while (piece := self._server.take()) != b"":
            if piece is None:
                self._held.clear()
                self._lost = True
                continue
            self._held += piece
            while len(self._held) >= size:
                samples = np.frombuffer(self._held[:size], "<f4").reshape(-1, channels)
                del self._held[:size]
                self._record(samples, self._lost, False)
                self._lost = False

    def _silenced(self, device: ServerDevice) -> Health:
        silenced = [any(device.silenced[i : i + 1]) for i in self._wanted.inputs]
        if not any(silenced):
            return HEALTHY
        return self._muted(State.FAILED if all(silenced) else State.DEGRADED, "muted")


class ServerSpeaker(_ServerEnd):
    def __init__(self, wanted: Wanted, play: Play) -> None:
        self._play = play
        super().__init__("output", wanted)

    def _connect(self) -> None:
        # The server keeps a part of what is asked for in the device's own buffer.
        ahead_s = 2 * LATENCY_S
        self._server.play(self._device, self._wanted.rate_hz, piece_s=BLOCK_S, ahead_s=ahead_s)
        self.latency_s = ahead_s

    def _serve(self) -> None:
        server = self._server
        if frames := server.frames_wanted():
            underran, server.underran = server.underran, False
            server.give(self._play(self._wanted.rate_hz, frames, underran).astype("<f4").tobytes())

    def _silenced(self, device: ServerDevice) -> Health:
        return self._muted(State.FAILED, "tone_muted") if all(device.silenced) else HEALTHY
