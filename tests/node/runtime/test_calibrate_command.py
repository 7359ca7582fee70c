import asyncio
import sys

import pytest

from demo.node import sensor_tables
from sensor_nodes.cli.calibrate import parse_spot
from sensor_nodes.errors import InputError
from tests.live_node import LiveNode

SPOTS_M = [[0.6, 1.0], [2.4, 1.0], [0.6, 3.8], [2.4, 3.8]]
FLOOR = sensor_tables(
    "floor", "geophone", type="simulated", signal="floor-velocity", heel_drops_m=SPOTS_M
)


@pytest.mark.parametrize("text", ["1.5,2", "1.5 2", " 1.5, 2 ", "1,5 2", "1,5;2,0"])
def test_a_spot_as_people_type_it(text):
    assert parse_spot(text) == (1.5, 2.0)


@pytest.mark.parametrize("text", ["1,5,2", "1.5", "here", "nan,1"])
def test_what_is_no_spot(text):
    with pytest.raises(InputError, match="as in"):
        parse_spot(text)


async def calibrate(node, *words):
    return await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "sensor_nodes", "calibrate", "--settings", node.settings, *words),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )


async def test_a_running_node_is_calibrated_spot_by_spot(tmp_path):
    with LiveNode(tmp_path, FLOOR) as node:
        async with node.connect() as client:
            await client.health("floor", "ok")
        command = await calibrate(node, "--seconds", "13")
        for number, (x_m, y_m) in enumerate(SPOTS_M, 1):
            await command.stdout.readuntil(b"to finish: ")
            command.stdin.write(f"{x_m},{y_m}\n".encode())
            async with node.connect() as client:
                await client.health("floor", "paused", "calibrating")
                await client.command("control", "floor", control=f"heel_drops_{number}")
        output, _ = await command.communicate(b"\n")
        assert command.returncode == 0, output
        assert b"16 heel drops at 4 spots" in output
        assert (node.state_dir / "floor.geophone.calibration.json").exists()


async def test_without_a_running_node_it_runs_one_and_refuses_silence(tmp_path):
    node = LiveNode(tmp_path, FLOOR)
    command = await calibrate(node, "--seconds", "2", "--spot", "1,1")
    output, _ = await command.communicate(b"\n")
    assert command.returncode == 2
    assert b"Traceback" not in output
    assert b"No heel drop was felt" in output
    assert not (node.state_dir / "floor.geophone.calibration.json").exists()
