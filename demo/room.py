"""One room of a running Home Assistant, set up through the real flows."""

from pathlib import Path
from typing import Any

from demo.home import Home, until
from demo.node import NodeProcess
from demo.phone import Phone
from demo.process import DemoError
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.node.calibration import Calibrator
from sensor_nodes.node.state import Problems
from sensor_nodes.simulation.rig import make_rig
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.training.floor_takes import heel_drops

_FLOWS = "/api/config/config_entries"


async def pair(home: Home, room: str, *, port: int, key: str) -> dict[str, Any]:
    """Add a node on loopback to a room. Returns the config entry, where the room is new."""
    flow = await home.rest("POST", f"{_FLOWS}/flow", {"handler": "fall_detect"})
    for answer in ({"host": "127.0.0.1", "port": port, "key": key}, {"room": room}):
        flow = await home.rest("POST", f"{_FLOWS}/flow/{flow['flow_id']}", answer)
        if flow.get("errors") or flow.get("reason", "node_added") != "node_added":
            raise DemoError(f"Pairing {room} failed: {flow}")
    return dict(flow.get("result") or {})


class Room:
    def __init__(self, home: Home, name: str, node: NodeProcess) -> None:
        self.home = home
        self.name = name
        self.node = node
        self.slug = name.lower().replace(" ", "_")
        self.status_id = f"sensor.{self.slug}_fall_status"
        self.problem_id = f"binary_sensor.{self.slug}_monitoring_problem"
        self.entry_id = ""
        self.carer: Phone | None = None
        """The phone that its alarm rings, where the demo has set one up."""

    async def pair(self, *, port: int | None = None) -> None:
        """Returns once the room is monitored."""
        port = port or self.node.port
        self.entry_id = (await pair(self.home, self.name, port=port, key=self.node.key))["entry_id"]
        await self.wait_for("clear")

    async def open_options(self, page: str) -> dict[str, Any]:
        menu = await self.home.rest("POST", f"{_FLOWS}/options/flow", {"handler": self.entry_id})
        return await self.answer(menu, next_step_id=page)

    async def answer(self, flow: dict[str, Any], **fields: object) -> dict[str, Any]:
        """One step of the options dialog, and any wait that follows it."""
        path = f"{_FLOWS}/options/flow/{flow['flow_id']}"
        step: dict[str, Any] = await self.home.rest("POST", path, fields)

        async def shown() -> dict[str, Any] | None:
            now: dict[str, Any] = await self.home.rest("GET", path)
            return None if now["type"] == "progress" else now

        return await until(shown, "the dialog") if step["type"] == "progress" else step

    async def configure(self, page: str, **fields: object) -> None:
        form = await self.open_options(page)
        shown = {
            field["name"]: field["description"]["suggested_value"]
            for field in form["data_schema"]
            if "suggested_value" in field.get("description", {})
        }
        done = await self.answer(form, **{**shown, **fields})
        if done["type"] != "create_entry":
            raise DemoError(f"The {page} page of {self.name} was refused: {done}")

    async def node_entity(self, domain: str, ending: str) -> str:
        """The id of one of its node's entities."""
        entries = await self.home.ask("config/entity_registry/list")
        for entry in sorted(entries, key=lambda entry: entry["entity_id"]):
            entity_id: str = entry["entity_id"]
            own = entry["config_entry_id"] == self.entry_id and entry["config_subentry_id"]
            if own and entity_id.startswith(f"{domain}.") and entity_id.endswith(f"_{ending}"):
                return entity_id
        raise DemoError(f"{self.name} has no {domain} that ends in {ending}.")

    async def press(self, button: str) -> None:
        await self.home.call("button.press", entity_id=await self.node_entity("button", button))

    async def act(self, action: str, **fields: Any) -> None:
        await self.home.call(f"fall_detect.{action}", entry_id=self.entry_id, **fields)

    async def status(self) -> str | None:
        return await self.home.state(self.status_id)

    async def wait_for(self, *statuses: str) -> str:
        return await self.home.wait_for(self.status_id, *statuses)

    async def incidents(self) -> list[dict[str, Any]]:
        """Newest first."""
        found = await self.home.call(
            "fall_detect.get_incidents", respond=True, entry_id=self.entry_id, limit=50
        )
        return list(found["incidents"])


def calibrate_simulated_floor(state_dir: Path, *, seed: int) -> None:
    """Give the geophone sensor `floor` the calibration that heel drops in its room would."""
    plugin, room = DETECTORS.load("geophone"), draw_room(seed)
    assert plugin.calibrate is not None
    rig = make_rig(plugin.signal, room, seed=seed)
    state_dir.mkdir(mode=0o700, exist_ok=True)
    calibrator = Calibrator(None, state_dir / "floor.geophone.calibration.json", Problems())
    calibrator.store(rig.info, plugin.calibrate(heel_drops(rig, room, seed=seed)))
