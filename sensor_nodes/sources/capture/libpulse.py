"""The few calls of libpulse that a node needs. PulseAudio and PipeWire both answer them.

PortAudio reaches a sound server through ALSA's plugin, which can neither forbid the server to move
a stream nor to remix its channels. The Python bindings of libpulse cannot either.
"""

import ctypes
from collections.abc import Callable
from ctypes import POINTER, Structure, byref, c_char_p, c_int, c_size_t, c_uint8, c_uint32, c_void_p
from dataclasses import dataclass
from functools import cache
from typing import Any

from sensor_nodes.errors import SourceError

POLL_S = 0.05
ANSWER_POLLS = 60
"""Counted, not timed, so that a pause of the whole computer is not taken for a hung server."""

# From pulse/def.h and pulse/sample.h.
_NO_AUTOSPAWN, _CONTEXT_READY, _STREAM_READY, _FLOAT32_LE = 1, 4, 2, 5
_NO_REMAP, _NO_REMIX, _DONT_MOVE, _ADJUST_LATENCY = 0x10, 0x20, 0x200, 0x2000
_HARDWARE_OR_NETWORK = 0x4 | 0x8
_NONE = 0xFFFF_FFFF
_PROPERTIES = ("device.bus_path", "device.master_device")


class NoServerError(SourceError):
    """No sound server answers."""


class _Spec(Structure):
    _fields_ = (("format", c_int), ("rate", c_uint32), ("channels", c_uint8))


class _Map(Structure):
    _fields_ = (("channels", c_uint8), ("positions", c_int * 32))


class _Volume(Structure):
    _fields_ = (("channels", c_uint8), ("values", c_uint32 * 32))


class _Buffer(Structure):
    _fields_ = tuple((name, c_uint32) for name in ("most", "target", "first", "request", "piece"))


class _ServerInfo(Structure):
    _fields_ = (
        *((name, c_char_p) for name in ("user", "host", "version", "name")),
        *(("spec", _Spec), ("default_output", c_char_p), ("default_input", c_char_p)),
    )


class _DeviceInfo(Structure):
    """pa_source_info and pa_sink_info begin alike. `partner` joins a sink and its monitor."""

    _fields_ = (
        *(("name", c_char_p), ("index", c_uint32), ("description", c_char_p), ("spec", _Spec)),
        *(("map", _Map), ("module", c_uint32), ("volume", _Volume), ("mute", c_int)),
        *(("partner", c_uint32), ("partner_name", c_char_p), ("latency", ctypes.c_uint64)),
        *(("driver", c_char_p), ("flags", c_int), ("properties", c_void_p)),
        *(("set_latency", ctypes.c_uint64), ("base_volume", c_uint32), ("state", c_int)),
        *(("volume_steps", c_uint32), ("card", c_uint32)),
    )


_OnServer = ctypes.CFUNCTYPE(None, c_void_p, POINTER(_ServerInfo), c_void_p)
_OnDevice = ctypes.CFUNCTYPE(None, c_void_p, POINTER(_DeviceInfo), c_int, c_void_p)
_OnEvent = ctypes.CFUNCTYPE(None, c_void_p, c_void_p)


@dataclass(frozen=True, slots=True)
class ServerDevice:
    name: str
    index: int
    description: str
    rate_hz: int
    positions: tuple[int, ...]
    silenced: tuple[bool, ...]
    """For each channel: muted, or turned down to nothing."""
    monitor_of: str
    """For an input that only repeats what an output plays, that output's name."""
    virtual: bool
    card: int | None
    bus_path: str
    master: str
    """For a filter, such as an echo canceller, the device behind it."""


@dataclass(frozen=True, slots=True)
class ServerFacts:
    rate_hz: int
    defaults: dict[str, str]
    """The name of the default `input` and `output`."""


@cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL("libpulse.so.0")
    except OSError as error:
        raise NoServerError("libpulse is not installed. Run: sudo apt install libpulse0") from error
    for name in (
        *("mainloop_new", "mainloop_get_api", "context_new", "stream_new"),
        *("context_get_server_info", "context_get_source_info_list", "context_get_sink_info_list"),
    ):
        # A subclass stays a pointer, where c_void_p itself would come back as a bare number.
        getattr(library, f"pa_{name}").restype = type("Pointer", (c_void_p,), {})
    library.pa_proplist_gets.restype = library.pa_strerror.restype = c_char_p
    library.pa_stream_writable_size.restype = ctypes.c_ssize_t
    return library


def _text(value: bytes | None) -> str:
    return (value or b"").decode(errors="replace")


class Server:
    """One connection, with at most one stream of float32 samples. One thread uses it at a time."""

    def __init__(self) -> None:
        self._pa = pa = _library()
        self._loop = pa.pa_mainloop_new()
        self._context = pa.pa_context_new(pa.pa_mainloop_get_api(self._loop), b"Fall Detect")
        self._stream: c_void_p | None = None
        self._on_underrun = _OnEvent(lambda *_: setattr(self, "underran", True))
        self.underran = False
        try:
            pa.pa_context_connect(self._context, None, _NO_AUTOSPAWN, None)
            self._until(lambda: pa.pa_context_get_state(self._context) == _CONTEXT_READY)
        except NoServerError:
            self.close()
            raise

    def close(self) -> None:
        if self._stream:
            self._pa.pa_stream_unref(self._stream)
        self._pa.pa_context_disconnect(self._context)
        self._pa.pa_context_unref(self._context)
        self._pa.pa_mainloop_free(self._loop)

    def turn(self) -> bool:
        """Waits a moment for the server, and says whether anything came."""
        self._pa.pa_mainloop_prepare(self._loop, round(POLL_S * 1e6))
        came = self._pa.pa_mainloop_poll(self._loop)
        self._pa.pa_mainloop_dispatch(self._loop)
        if not 0 < self._pa.pa_context_get_state(self._context) <= _CONTEXT_READY:
            raise NoServerError(
                "The sound server is not running. Start it: `systemctl --user restart` with "
                "pipewire-pulse or pulseaudio."
            )
        return bool(came)

    def facts(self) -> ServerFacts:
        found = []

        def take(_context: int, answer: Any, _data: int) -> None:
            if answer:
                info = answer.contents
                defaults = {
                    "input": _text(info.default_input),
                    "output": _text(info.default_output),
                }
                found.append(ServerFacts(info.spec.rate, defaults))

        self._ask(self._pa.pa_context_get_server_info, _OnServer(take))
        return found[0] if found else ServerFacts(0, {"input": "", "output": ""})

    def devices(self, kind: str) -> list[ServerDevice]:
        """Its `input`s or its `output`s."""
        found = []

        def take(_context: int, answer: Any, ended: int, _data: int) -> None:
            if not ended:
                found.append(self._device(answer.contents, kind))

        pa = self._pa
        ask = (
            pa.pa_context_get_source_info_list
            if kind == "input"
            else pa.pa_context_get_sink_info_list
        )
        self._ask(ask, _OnDevice(take))
        return found

    def record(self, device: ServerDevice, rate_hz: int, *, piece_s: float, most_s: float) -> None:
        """All the device's channels, in its own order and unmixed."""
        channels = len(device.positions)
        layout = _Map(channels, (c_int * 32)(*device.positions))
        piece, most = (round(seconds * rate_hz) * 4 * channels for seconds in (piece_s, most_s))
        stream = self._new_stream(_Spec(_FLOAT32_LE, rate_hz, channels), layout)
        flags = _DONT_MOVE | _ADJUST_LATENCY | _NO_REMAP | _NO_REMIX
        sizes = _Buffer(most, _NONE, _NONE, _NONE, piece)
        self._pa.pa_stream_connect_record(stream, device.name.encode(), byref(sizes), flags)
        self._until(lambda: self._pa.pa_stream_get_state(stream) != 1)

    def play(self, device: ServerDevice, rate_hz: int, *, piece_s: float, ahead_s: float) -> None:
        """One channel, which the server gives to all of the device's."""
        piece, ahead = (round(seconds * rate_hz) * 4 for seconds in (piece_s, ahead_s))
        stream = self._new_stream(_Spec(_FLOAT32_LE, rate_hz, 1), _Map(1))
        self._pa.pa_stream_set_underflow_callback(stream, self._on_underrun, None)
        sizes = _Buffer(_NONE, ahead, _NONE, piece, _NONE)
        name, flags = device.name.encode(), _DONT_MOVE | _ADJUST_LATENCY
        self._pa.pa_stream_connect_playback(stream, name, byref(sizes), flags, None, None)
        self._until(lambda: self._pa.pa_stream_get_state(stream) != 1)

    def streams_on(self, device: ServerDevice) -> bool:
        return bool(
            self._pa.pa_stream_get_state(self._stream) == _STREAM_READY
            and self._pa.pa_stream_get_device_index(self._stream) == device.index
        )

    def take(self) -> bytes | None:
        """The next piece that was recorded: empty if there is none yet, None for a hole."""
        data, size = c_void_p(), c_size_t()
        if self._pa.pa_stream_peek(self._stream, byref(data), byref(size)) or not size.value:
            return b""
        piece = ctypes.string_at(data, size.value) if data else None
        self._pa.pa_stream_drop(self._stream)
        return piece

    def frames_wanted(self) -> int:
        return max(0, int(self._pa.pa_stream_writable_size(self._stream))) // 4

    def give(self, data: bytes) -> None:
        self._pa.pa_stream_write(self._stream, data, c_size_t(len(data)), None, ctypes.c_int64(), 0)

    def last_error(self) -> str:
        return _text(self._pa.pa_strerror(self._pa.pa_context_errno(self._context)))

    def _new_stream(self, spec: _Spec, layout: _Map) -> c_void_p:
        stream: c_void_p = self._pa.pa_stream_new(
            self._context, b"Fall Detect", byref(spec), byref(layout)
        )
        if not stream:
            raise SourceError(f"The sound server takes no such stream: {self.last_error()}.")
        self._stream = stream
        return stream

    def _device(self, info: _DeviceInfo, kind: str) -> ServerDevice:
        bus_path, master = (
            _text(self._pa.pa_proplist_gets(c_void_p(info.properties), key.encode()))
            for key in _PROPERTIES
        )
        channels = info.map.channels
        volumes = [*info.volume.values[: info.volume.channels], *[1] * channels]
        monitor = kind == "input" and info.partner != _NONE
        return ServerDevice(
            name=_text(info.name),
            index=info.index,
            description=_text(info.description or info.name),
            rate_hz=info.spec.rate,
            positions=tuple(info.map.positions[:channels]),
            silenced=tuple(bool(info.mute or not volume) for volume in volumes[:channels]),
            monitor_of=_text(info.partner_name) if monitor else "",
            virtual=not info.flags & _HARDWARE_OR_NETWORK and info.card == _NONE,
            card=None if info.card == _NONE else info.card,
            bus_path=bus_path,
            master=master,
        )

    def _ask(self, question: Any, on_answer: Any) -> None:
        operation = question(self._context, on_answer, None)
        try:
            self._until(lambda: not operation or self._pa.pa_operation_get_state(operation) != 0)
        finally:
            if operation:
                # Or a late answer would call a callback that is gone.
                self._pa.pa_operation_cancel(operation)
                self._pa.pa_operation_unref(operation)

    def _until(self, done: Callable[[], bool]) -> None:
        silent = 0
        while silent < ANSWER_POLLS:
            silent += not self.turn()
            if done():
                return
        raise NoServerError(
            "The sound server hangs. Restart it: `systemctl --user restart` with pipewire-pulse "
            "or pulseaudio."
        )
