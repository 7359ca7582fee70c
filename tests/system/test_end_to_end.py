"""From a signal to an entity, with a real `hass` process and real node processes."""

import asyncio
import math
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pytest
import pytest_asyncio

from demo.home import Home
from demo.node import NodeProcess, sensor_tables
from demo.replay import Replay
from demo.room import Room
from sensor_nodes.detectors.plugin import DETECTORS, observe
from sensor_nodes.node.calibration import Calibrator
from sensor_nodes.node.state import Problems
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.rig import make_rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import footfalls
from tests.needs import ROOT, program, real_data

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def home(tmp_path_factory):
    async with Home(tmp_path_factory.mktemp("hass") / "home") as home:
        yield home


@pytest.fixture
def paired():
    with ExitStack() as stack:

        async def pair(room):
            stack.callback(room.node.kill)
            room.node.launch()
            await asyncio.to_thread(room.node.wait_until_listening)
            await room.pair()
            await room.configure("alarm", confirm_s=5)
            return room

        yield pair


async def test_real_falls_raise_the_alarm_and_a_real_walk_does_not(home, paired, tmp_path):
    """As `script/demo --replay` plays them. The models learnt these: it tests the path alone."""

    async def played(name, relative, detector, rate_hz=None):
        replay = Replay.checked(real_data(relative), detector, rate_hz)
        room = await paired(replay.room(home, tmp_path / name, name))
        return await replay.play(room), len(await room.incidents())

    assert await asyncio.gather(
        played("Fall", "vibration/daeschlein-falls/geophone/TF_1_1_AD_H_01.npz", "geophone"),
        played("Walk", "vibration/yang-footsteps/walkerA_01.npz", "geophone"),
        played("Wifi", "csi/espfi/p3/p3_fall_02.npz", "wifi", 100),
    ) == [("alarm", 1), ("clear", 0), ("alarm", 1)]


async def test_a_plugin_from_another_package_reaches_an_entity(home, paired, tmp_path):
    install = ["pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    into = ["--python", sys.executable, "--target", tmp_path / "site"]
    command = [program("uv"), *install, *into, ROOT / "examples" / "plugin"]
    await asyncio.to_thread(subprocess.run, command, check=True)
    tables = sensor_tables("example", "threshold", type="pretend")
    node = NodeProcess(tmp_path, tables, name="Plugin", env={"PYTHONPATH": str(tmp_path / "site")})
    room = await paired(Room(home, "Attic", node))
    await asyncio.sleep(2)
    await room.press("thump")
    await home.wait_for("binary_sensor.attic_fall", "on")


SPOTS_M = [[0.6, 1.0], [2.4, 1.0], [1.5, 2.4], [0.6, 3.8], [2.4, 3.8]]
GAINS_DB = [3, 0, -3]


def step_errors_m(state_dir, *, calibrated):
    plugin, room = DETECTORS.load("geophone"), draw_room(0)
    rig = make_rig(plugin.signal, room, seed=0)
    stored = Calibrator(None, state_dir / "floor.geophone.calibration.json", Problems())
    errors_m = []
    for seed in range(20):
        story = tell("walk", room, seed=seed)
        take = record(rig, story)
        take = replace(take, samples=take.samples * 10 ** (np.array(GAINS_DB) / 20))
        detector = plugin.start(rig.info, calibration=stored.values(rig.info) if calibrated else {})
        for seen in observe(detector, take):
            if seen.kind is Kind.STEP and seen.position_m:
                _, true_m = min(footfalls(story.actions[0]), key=lambda f: abs(f[0] - seen.time_s))
                errors_m.append(math.dist(seen.position_m, true_m))
    return np.array(errors_m)


async def test_calibration_through_the_dialog_places_steps_within_20_cm(home, paired, tmp_path):
    source = {"signal": "floor-velocity", "gains_db": GAINS_DB, "heel_drops_m": SPOTS_M}
    tables = sensor_tables("floor", "geophone", type="simulated", **source)
    room = await paired(Room(home, "Hall", NodeProcess(tmp_path, tables, name="Hall node")))

    step = await room.answer(await room.open_options("calibrate"))
    await room.wait_for("not_monitoring")
    for number, (x_m, y_m) in enumerate(SPOTS_M, 1):
        await room.press(f"heel_drops_at_{x_m:g}_{y_m:g}".replace(".", "_"))
        step = await room.answer(step, x_m=x_m, y_m=y_m)
        assert step["step_id"] == "spot_done", step
        step = await room.answer(step, next_step_id="spot" if number < len(SPOTS_M) else "finish")
    assert step["reason"] == "calibrated_with_positions", step
    await room.wait_for("clear")
    assert await room.incidents() == []

    before_m, after_m = (step_errors_m(room.node.state_dir, calibrated=c) for c in (False, True))
    print(f"Within 20 cm: {np.mean(before_m <= 0.2):.0%}, then {np.mean(after_m <= 0.2):.0%}")
    assert len(after_m) >= 80
    assert np.mean(before_m <= 0.2) < 0.8 <= np.mean(after_m <= 0.2)
