"""`script/demo` as a user runs it, without its set-up step."""

import asyncio
import signal
import sys
from pathlib import Path

import pytest

from demo import showroom, story
from demo.household import household
from demo.process import free_port, python_path
from tests.needs import ROOT, real_data

ENDING = "The story is over"
REAL_FALL = "vibration/daeschlein-falls/geophone/TF_1_1_AD_H_01.npz"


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
    process, lines, stopped = await demo(), [], False
    try:
        async for line in process.stdout:
            lines.append(line.decode().split(maxsplit=1)[-1].strip())
            assert lines[-1] != "Living room: alarm" or story.STORIES["fall"] in lines
            if not stopped and lines[-1].startswith(ENDING):
                assert len(processes_in(tmp_path)) == 3
                process.send_signal(signal.SIGINT)
                stopped = True
    finally:
        if process.returncode is None and not process.stdout.at_eof():
            process.terminate()
        print("\n".join(lines))
    assert await process.wait() == 0

    statuses = [line.removeprefix("Living room: ") for line in lines]
    statuses = [word for word in statuses if word in ("clear", "suspected", "alarm")]
    assert statuses == ["clear", "suspected", "clear", *["suspected", "alarm", "clear"] * 2][:-1]
    assert "Living room: the incident ended as recovered" in lines
    assert "Bedroom: clear" in lines
    assert any(f"a step {zone}, at " in line for line in lines for zone in story.ZONES)
    quiet, alarm, _, over, check, last = (line for line in lines if line.startswith("Phone: "))
    assert over.endswith("The person was helped. Ended by Demo carer.")
    doubt = ("Living room: watched", "Voice: There was a bump", check, last)
    places = [next(n for n, line in enumerate(lines) if line.startswith(step)) for step in doubt]
    assert places == sorted(places)
    assert check.startswith("Phone: Please look in: Living room.")
    assert (last.startswith("Phone: Fall: "), "Nobody has looked in." in last) == (True, True)
    assert quiet.startswith("Phone: A fall, but no alarm: Living room.")
    assert alarm.startswith("Phone: Fall: Living room. In Living room, by the window, at ")
    assert processes_in(tmp_path) == []
    assert list(tmp_path.iterdir()) == []


async def test_the_bedrooms_recovery_clears_and_its_fall_raises_the_alarm(tmp_path):
    async with household(tmp_path) as (_, bedroom):
        await story.play_one(bedroom, "fall_and_recover")
        await bedroom.configure("alarm", confirm_s=5)
        await story.play_one(bedroom, "fall")
        incidents = [(one["status"], one["outcome"]) for one in await bedroom.incidents()]
        assert incidents == [("alarm", None), ("clear", "recovered")]
        await bedroom.home.wait_for(showroom.LAMP, "on")


async def test_a_replayed_real_fall_rings_the_carers_phone(demo):
    process = await demo("--replay", str(real_data(REAL_FALL)), "--detector", "geophone")
    lines = []
    try:
        async for line in process.stdout:
            lines.append(line.decode().split(maxsplit=1)[-1].strip())
            if lines[-1].startswith("The recording is over"):
                break
    finally:
        process.terminate()
        await process.wait()
    assert any(line.startswith("Phone: Fall: Living room.") for line in lines), lines


async def test_a_bad_recording_is_refused_before_anything_starts(demo):
    process = await demo("--replay", "absent.wav", "--detector", "geophone")
    (line,) = (await process.stdout.read()).decode().splitlines()
    assert await process.wait() == 2
    assert "absent.wav" in line
