"""`script/demo` as a user runs it, without its set-up step."""

import asyncio
import signal
import sys
from pathlib import Path

import pytest

from demo.process import free_port, python_path
from tests.needs import ROOT


def processes_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if str(folder).encode() in (process / "cmdline").read_bytes():
                found.append(process.name)
        except OSError:
            continue
    return found


@pytest.fixture
def demo(tmp_path, monkeypatch):
    for name, value in {"TMPDIR": str(tmp_path), **python_path()}.items():
        monkeypatch.setenv(name, value)

    async def start(*words):
        return await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "demo", "--port", str(free_port()), *words),
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
            cwd=ROOT,
        )

    return start


async def test_the_story_is_narrated_and_ctrl_c_leaves_nothing(demo, tmp_path):
    process, lines = await demo(), []
    try:
        async for line in process.stdout:
            lines.append(line.decode().split(maxsplit=1)[-1].strip())
            if lines[-1].startswith("The story is over"):
                assert len(processes_in(tmp_path)) == 3
                process.send_signal(signal.SIGINT)
    finally:
        if process.returncode is None and not process.stdout.at_eof():
            process.terminate()
        print("\n".join(lines))
    assert await process.wait() == 0

    statuses = [line.removeprefix("Living room: ") for line in lines]
    statuses = [word for word in statuses if word in ("clear", "suspected", "alarm")]
    assert statuses == ["clear", "suspected", "clear", "suspected", "alarm"]
    assert "Living room: the incident ended as recovered" in lines
    assert "Bedroom: clear" in lines
    assert processes_in(tmp_path) == []
    assert list(tmp_path.iterdir()) == []


async def test_a_bad_recording_is_refused_before_anything_starts(demo):
    process = await demo("--replay", "absent.wav", "--detector", "geophone")
    (line,) = (await process.stdout.read()).decode().splitlines()
    assert await process.wait() == 2
    assert "absent.wav" in line
