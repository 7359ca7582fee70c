"""One answer, from the button in a real Home Assistant to the model in a real node."""

import asyncio

from demo.home import Home, until
from demo.node import sensor_tables
from demo.room import Room
from sensor_nodes.detectors.plugin import DETECTORS, observe
from sensor_nodes.formats.writing import write_recording
from sensor_nodes.observation import Kind
from sensor_nodes.simulation.rig import make_rig, record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.stream import Recording
from tests.live_node import LiveNode

SHIPPED = "shipped: envelope"


def false_alarm():
    """A simulated everyday event that the shipped model takes for a fall, without being sure.

    A replay starts anywhere within a frame, so it must be about as sure from each start. Whether an
    answer then holds the event back plays no part in the choice: that is what the test asks.
    """
    plugin = DETECTORS.load("geophone")

    def unsure_fall(take, skipped=0):
        found = observe(plugin.start(take.info), Recording(take.info, take.samples[skipped:]))
        falls = [seen for seen in found if seen.kind is Kind.FALL]
        return falls[0] if len(falls) == 1 and 0.65 < falls[0].confidence < 0.95 else None

    for seed in range(1000, 1900):
        room = draw_room(seed)
        rig = make_rig(plugin.signal, room, seed=seed)
        name = ("drop_bag", "pet_jump")[seed % 2]
        take = record(rig, tell(name, room, seed=seed, lead_s=4, tail_s=3))
        starts = (unsure_fall(take, skipped) for skipped in range(2, 25, 2))
        if (first := unsure_fall(take)) and all(
            seen and abs(seen.confidence - first.confidence) < 0.1 for seen in starts
        ):
            return take
    raise AssertionError("The detector made no such mistake.")


async def test_an_answer_given_while_the_node_is_down_teaches_it_for_good(tmp_path):
    write_recording(tmp_path / "thud.npz", false_alarm())
    source = {"type": "replay", "file": "thud.npz", "wait": True, "speed": 3}
    with LiveNode(tmp_path, sensor_tables("floor", "geophone", **source)) as node:
        async with Home(tmp_path / "home") as home:
            room = Room(home, "Hall", node)
            await room.pair()
            await room.configure("alarm", confirm_s=5)
            model_id = await room.node_entity("sensor", "model")

            async def thud():
                """What the node makes of it."""
                async with node.connect() as client:
                    await client.next("live")
                    await asyncio.sleep(3)
                    await room.press("play")
                    seen = await client.until(lambda message: message.get("durable"))
                return seen["kind"], seen["confidence"]

            async def taught():
                return "home: envelope, taught 1 false alarm" in await home.state(model_id)

            async def power_cut():
                node.kill()
                await home.wait_for(model_id, "unavailable")

            await home.wait_for(model_id, SHIPPED)
            assert (await thud())[0] == "fall"
            await room.wait_for("alarm")

            await power_cut()
            await home.call("button.press", entity_id="button.hall_false_alarm")
            await asyncio.to_thread(node.start)
            await until(taught, "the answer to reach the node")

            await power_cut()
            await asyncio.to_thread(node.start)
            await until(taught, "the home model to come back")
            await room.wait_for("clear")
            assert await thud() == ("impact", 0.22)

            await room.press("use_the_shipped_model")
            await home.wait_for(model_id, SHIPPED)
            assert (await room.status(), len(await room.incidents())) == ("clear", 1)
            assert (await thud())[0] == "fall"
