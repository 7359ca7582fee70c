"""Memory and start-up time of a real node with `ultrasound`, `sound` and `geophone`."""

import argparse
import asyncio
import re
import time
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.speed import busy_recording
from demo.node import NodeProcess, sensor_tables
from sensor_nodes.cli.running_node import connected
from sensor_nodes.formats.writing import write_recording
from sensor_nodes.node.settings import load_settings
from sensor_nodes.stream import Recording, Signal

_SOUND = '[sensors.sound]\ndetector = "sound"\nsource = "speaker"\n'


def _tables(folder: Path, speed: float) -> str:
    def replayed(name: str, detector: str) -> str:
        file = str(folder / f"{name}.wav")
        return sensor_tables(name, detector, type="replay", file=file, loop=True, speed=speed)

    return replayed("floor", "geophone") + replayed("speaker", "ultrasound") + _SOUND


def _megabytes(node: NodeProcess, field: str) -> float:
    assert node.process is not None
    found = re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{node.process.pid}/status").read_text())
    assert found is not None
    return int(found[1]) * 1024 / 1e6


async def _seconds_until_sensing(node: NodeProcess) -> float:
    began_s = time.monotonic()
    node.start()
    async with connected(load_settings(node.settings), node.port) as socket:
        async for frame in socket:
            sensors = frame.json().get("sensors", [{}])
            if all(sensor.get("health") == "ok" for sensor in sensors):
                break
    return time.monotonic() - began_s


def _proportional_megabytes(pid: int) -> float:
    """Of a process and its children, with the pages that they share counted once."""
    found = re.search(r"Pss:\s+(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())
    assert found is not None
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for listed in lists for child in listed.read_text().split()]
    return int(found[1]) * 1024 / 1e6 + sum(map(_proportional_megabytes, children))


def _on_a_sound_server(folder: Path) -> None:
    """The sources that a home has, which read their devices in child processes."""
    with import_module("tests.sound_server").PulseAudio() as server:
        floor = sensor_tables("floor", "geophone", type="audio", device="pulse", rate_hz=1200)
        speaker = sensor_tables(
            "speaker", "ultrasound", type="duplex", device="pulse", allow_tone=True
        )
        node = NodeProcess(folder, floor + speaker + _SOUND, env=server.environment)
        with server.looping(np.random.default_rng(0).normal(0, 4e-4, 480_000)):
            seconds = asyncio.run(_seconds_until_sensing(node))
            time.sleep(20)
            assert node.process is not None
            together = _proportional_megabytes(node.process.pid)
            print(
                f"On PulseAudio: ok after {seconds:.1f} s; {_megabytes(node, 'VmRSS'):.0f} MB, "
                f"or {together:.0f} MB (proportional) with the capture processes"
            )
            node.stop()


async def _watch(node: NodeProcess, hours: float) -> None:
    """Until the slowest sensor has had that much signal. Falls are acknowledged, as in a home."""
    first_s: dict[str, float] = {}
    done_h: dict[str, float] = {}
    shown_h = 0.0
    node.start()
    async with connected(load_settings(node.settings), node.port) as socket:
        async for frame in socket:
            if (message := frame.json())["type"] != "observation":
                continue
            if message["durable"]:
                await socket.send_json({**message, "type": "ack"})
            sensor, uptime_s = message["sensor"], message["uptime_s"]
            done_h[sensor] = (uptime_s - first_s.setdefault(sensor, uptime_s)) / 3600
            if min(done_h.values()) >= shown_h + hours / 12:
                shown_h += hours / 12
                print(f"After {shown_h:4.1f} h: {_megabytes(node, 'VmRSS'):.0f} MB", flush=True)
                if shown_h >= hours * 0.999:
                    print(f"At most: {_megabytes(node, 'VmHWM'):.0f} MB")
                    return
    raise RuntimeError(f"The node went away:\n{node.log[-2000:]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24, help="of signal; 0 times the start only")
    parser.add_argument("--speed", type=float, default=100, help="at most, times real time")
    given = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_recording(folder / "floor.wav", busy_recording(Signal.FLOOR_VELOCITY))
        echo = busy_recording(Signal.ECHO)
        sound = busy_recording(Signal.SOUND, rate_hz=echo.info.rate_hz)
        write_recording(folder / "speaker.wav", Recording(echo.info, echo.samples + sound.samples))
        starts_s = []
        for _ in range(3):
            node = NodeProcess(folder, _tables(folder, 1))
            starts_s.append(asyncio.run(_seconds_until_sensing(node)))
            node.kill()
        print(f"All three sensors ok after: {', '.join(f'{s:.1f} s' for s in starts_s)}")
        _on_a_sound_server(folder)
        if given.hours:
            node = NodeProcess(folder, _tables(folder, given.speed))
            asyncio.run(_watch(node, given.hours))
            node.kill()


if __name__ == "__main__":
    main()
