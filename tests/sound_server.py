"""A private PulseAudio or PipeWire with no hardware. Its null sink is a speaker in a room.

A microphone that is plugged in hears all that is played there. It can be unplugged, and the
speaker's monitor then is the only input, as on a real computer.
"""

import os
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.needs import program

SPEAKER, MICROPHONE = "room", "microphone"


class SoundServer:
    def __init__(self, rate_hz=48_000):
        # Not pytest's folder, whose path can be too long for a socket.
        self._temporary = tempfile.TemporaryDirectory(prefix="sound-")
        self.folder = Path(self._temporary.name)
        self.rate_hz = rate_hz
        self.processes = []
        self._modules = {}
        self.environment = {
            "XDG_RUNTIME_DIR": str(self.folder),
            "PIPEWIRE_RUNTIME_DIR": str(self.folder),
            "PULSE_RUNTIME_PATH": f"{self.folder}/pulse",
            "PULSE_SERVER": f"unix:{self.folder}/pulse/native",
            "PULSE_COOKIE": f"{self.folder}/cookie",
            "PULSE_STATE_PATH": f"{self.folder}/state",
        }
        homes = ("HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME")
        self._own = os.environ | self.environment | dict.fromkeys(homes, str(self.folder))
        self._own |= {f"DBUS_{bus}_BUS_ADDRESS": "disabled:" for bus in ("SESSION", "SYSTEM")}
        (self.folder / "pulse").mkdir(mode=0o700)

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        self._temporary.cleanup()

    def start(self):
        (self.folder / "pulse" / "native").unlink(missing_ok=True)
        self._launch()
        self._until(lambda: not self._pactl("info").returncode)
        self.plug_in_speaker()
        self.plug_in()

    def kill(self):
        while self.processes:
            process = self.processes.pop()
            process.kill()
            process.wait()

    def plug_in_speaker(self, name=SPEAKER, channels="mono"):
        layout = f"channels={channels.count(',') + 1} channel_map={channels}"
        self._load(name, "sink", f"module-null-sink sink_name={name} {layout} {self._SINK}")

    def plug_in(self, name=MICROPHONE, *, hears=SPEAKER, channels="mono"):
        """It becomes the default, as a new device does with module-switch-on-connect."""
        layout = f"channels={channels.count(',') + 1} channel_map={channels}"
        wiring = f"master={hears}.monitor master_channel_map={channels} remix=no"
        self._load(name, "source", f"module-remap-source source_name={name} {layout} {wiring}")

    def unplug(self, name=MICROPHONE):
        self.run("unload-module", self._modules.pop(name))

    def mute(self, name, muted):
        kind = "sink" if name == SPEAKER else "source"
        self.run(f"set-{kind}-mute", name, str(int(muted)))

    def run(self, *words):
        done = self._pactl(*words)
        assert not done.returncode, done.stderr
        return done.stdout.strip()

    def player(self, device=SPEAKER, channels="mono"):
        """A process that plays the float32 samples, at 48 kHz, that are written to it."""
        return subprocess.Popen(
            [
                program("pacat"),
                *("--raw", "--format=float32le", "--rate=48000", "--latency-msec=1000"),
                *(f"--channels={channels.count(',') + 1}", f"--channel-map={channels}"),
                f"--device={device}",
            ],
            env=self._own,
            bufsize=0,
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    @contextmanager
    def looping(self, samples, *where):
        """Plays these again and again while the block lasts, through any restart."""
        ended, players = threading.Event(), []

        def write():
            while not ended.wait(0.3 * bool(players)):
                with suppress(OSError), self.player(*where) as player:
                    players.append(player)
                    while not ended.is_set():
                        player.stdin.write(samples.astype("float32").tobytes())
                    player.kill()

        writer = threading.Thread(target=write)
        writer.start()
        try:
            yield
        finally:
            ended.set()
            while writer.is_alive():
                for player in players[-1:]:
                    player.kill()
                writer.join(0.1)

    def _spawn(self, name, *arguments):
        command = [program(name), *arguments]
        self.processes.append(subprocess.Popen(command, env=self._own, stderr=subprocess.DEVNULL))

    def _load(self, name, kind, module):
        self._modules[name] = self.run("load-module", *module.split())
        self._until(lambda: not self._pactl(f"set-default-{kind}", name).returncode)

    def _until(self, ready):
        deadline = time.monotonic() + 60
        while not ready():
            assert all(one.poll() is None for one in self.processes), "The server has ended"
            assert time.monotonic() < deadline, "The server does not answer"
            time.sleep(0.1)

    def _pactl(self, *words):
        command = [program("pactl"), *words]
        return subprocess.run(command, env=self._own, capture_output=True, text=True, timeout=60)


class PulseAudio(SoundServer):
    _SINK = "format=float32le norewinds=1"

    def _launch(self):
        # With any other rate to choose from, the sink would follow its first client's.
        rates = f"default-sample-rate = {self.rate_hz}\nalternate-sample-rate = {self.rate_hz}\n"
        (self.folder / "daemon.conf").write_text(rates)
        self._own["PULSE_CONFIG"] = str(self.folder / "daemon.conf")
        self._spawn(
            "pulseaudio",
            *("-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"),
            *("--disable-shm=yes", "--realtime=no"),
            *("-L", "module-native-protocol-unix auth-anonymous=1"),
        )


class PipeWire(SoundServer):
    _SINK = ""

    def _launch(self):
        # The longest quantum, since nothing here runs with real-time priority.
        clock = {"rate": self.rate_hz, "allowed-rates": f"[{self.rate_hz}]", "min-quantum": 2048}
        properties = " ".join(f"default.clock.{key} = {value}" for key, value in clock.items())
        # WirePlumber must leave this computer's own devices alone: 0.4 reads Lua, 0.5 the rest.
        hardware = "hardware.audio hardware.bluetooth hardware.video-capture support.dbus"
        disabled = " ".join(f"{feature} = disabled" for feature in hardware.split())
        files = {
            "pipewire/pipewire.conf.d/test.conf": f"context.properties = {{ {properties} }}",
            "wireplumber/main.lua.d/90-enable-all.lua": (
                'load_module("metadata")\ndevice_defaults.enable()\n'
            ),
            "wireplumber/bluetooth.lua.d/90-enable-all.lua": "",
            "wireplumber/wireplumber.conf.d/test.conf": (
                f"wireplumber.profiles = {{ main = {{ {disabled} }} }}"
            ),
        }
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text)
        (socket := self.folder / "pipewire-0").unlink(missing_ok=True)
        self._spawn("pipewire")
        self._until(socket.exists)
        self._spawn("wireplumber")
        self._spawn("pipewire-pulse")


SERVERS = (PulseAudio, PipeWire)
