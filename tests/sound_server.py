"""A private PulseAudio whose null sink is a room: its monitor hears all that is played."""

import os
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.needs import program

SINK = "room"


class SoundServer:
    def __init__(self, rate_hz=48_000):
        # Not pytest's folder, whose path can be too long for a socket.
        self._temporary = tempfile.TemporaryDirectory(prefix="pulse-")
        self._folder = Path(self._temporary.name)
        self._process = None
        self.environment = {
            "PULSE_SERVER": f"unix:{self._folder}/socket",
            "PULSE_COOKIE": f"{self._folder}/cookie",
            "PULSE_RUNTIME_PATH": f"{self._folder}/run",
            "PULSE_STATE_PATH": f"{self._folder}/state",
        }
        self._own = os.environ | self.environment | {"HOME": str(self._folder)}
        self._own |= {f"DBUS_{bus}_BUS_ADDRESS": "disabled:" for bus in ("SESSION", "SYSTEM")}
        # With any other rate to choose from, the sink would follow its first client's.
        rates = f"default-sample-rate = {rate_hz}\nalternate-sample-rate = {rate_hz}\n"
        (self._folder / "daemon.conf").write_text(rates)
        self._own["PULSE_CONFIG"] = str(self._folder / "daemon.conf")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self._temporary.cleanup()

    def start(self):
        (self._folder / "socket").unlink(missing_ok=True)
        sink = f"sink_name={SINK} channels=1 format=float32le norewinds=1"
        self._process = subprocess.Popen(
            [
                program("pulseaudio"),
                *("-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"),
                *("--disable-shm=yes", "--realtime=no", "-L", f"module-null-sink {sink}"),
                *(
                    "-L",
                    f"module-native-protocol-unix socket={self._folder}/socket auth-anonymous=1",
                ),
            ],
            env=self._own,
            stderr=subprocess.DEVNULL,
        )
        deadline = time.monotonic() + 60
        while self._pactl("info").returncode:
            assert self._process.poll() is None, "PulseAudio did not start"
            assert time.monotonic() < deadline, "PulseAudio does not answer"
            time.sleep(0.1)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def mute(self, muted):
        self._pactl("set-sink-mute", SINK, str(int(muted))).check_returncode()

    def player(self):
        """A process that plays the float32 samples, at 48 kHz, that are written to it."""
        return subprocess.Popen(
            [
                program("pacat"),
                *("--raw", "--format=float32le", "--rate=48000", "--channels=1"),
                "--latency-msec=1000",
            ],
            env=self._own,
            bufsize=0,
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    @contextmanager
    def looping(self, samples):
        """Plays these again and again while the block lasts."""

        def write():
            with suppress(OSError):
                while True:
                    player.stdin.write(samples.astype("float32").tobytes())

        with self.player() as player:
            writer = threading.Thread(target=write)
            writer.start()
            try:
                yield
            finally:
                player.kill()
                writer.join()

    def _pactl(self, *words):
        return subprocess.run([program("pactl"), *words], env=self._own, capture_output=True)
