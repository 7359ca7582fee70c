"""A real Home Assistant with scripted nodes, and the verbs that the tests' stories use."""

import asyncio
import time
from datetime import timedelta

from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_fire_time_changed,
)

from custom_components.fall_detect import async_start_home
from custom_components.fall_detect.home.runtime import HOME
from tests.integration.scripted_node import ScriptedNode

DOMAIN = "fall_detect"
STATUS = "sensor.living_room_fall_status"
FALL = "binary_sensor.living_room_fall"
PROBLEM = "binary_sensor.living_room_monitoring_problem"
PROTECTED = "binary_sensor.fall_detect_protected"


async def until(condition, limit_s=60):
    deadline_s = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline_s, "The condition never came true"
        await asyncio.sleep(0.005)


def later():
    """A time of day that no test reaches by itself."""
    return f"{dt_util.now() + timedelta(hours=12):%H:%M:%S}"


async def let_pass(hass, **span):
    """For the time triggers of automations."""
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(**span))
    await hass.async_block_till_done(wait_background_tasks=True)


class Home:
    def __init__(self, hass, folder):
        self.hass, self.folder = hass, folder
        self.nodes = []
        self.skipped_s = self.wall_jump_s = 0.0
        self._incidents = async_capture_events(hass, "fall_detect_incident")
        self._monitoring = async_capture_events(hass, "fall_detect_monitoring")

    @property
    def events(self):
        return [event.data for event in self._incidents]

    @property
    def types(self):
        return [event["type"] for event in self.events]

    @property
    def monitoring(self):
        return [event.data for event in self._monitoring]

    @property
    def issues(self):
        issues = ir.async_get(self.hass).issues.values()
        return {issue.translation_key: issue for issue in issues if issue.domain == DOMAIN}

    @property
    def entry(self):
        """The whole home's."""
        return next(e for e in self.hass.config_entries.async_entries(DOMAIN) if e.data.get("home"))

    @property
    def now(self):
        wall_s = time.time() + self.skipped_s + self.wall_jump_s
        return dt_util.as_local(dt_util.utc_from_timestamp(wall_s))

    def set_time(self, hour, minute=0):
        self.wall_jump_s += (
            self.now.replace(hour=hour, minute=minute, second=0) - self.now
        ).total_seconds()

    def state(self, entity_id=STATUS):
        state = self.hass.states.get(entity_id)
        return state.state if state else None

    def attributes(self, entity_id=STATUS):
        return self.hass.states.get(entity_id).attributes

    async def becomes(self, state, entity_id=STATUS):
        await until(lambda: self.state(entity_id) == state)
        await self.hass.async_block_till_done()

    async def new_node(self, name="Pi"):
        node = ScriptedNode(self.folder, f"node{len(self.nodes)}", name)
        self.nodes.append(node)
        await node.start()
        return node

    async def pair(self, node, room="Living room"):
        """Through the config flow. Returns the room's entry once the node is connected."""
        flows = self.hass.config_entries.flow
        flow = await flows.async_init(DOMAIN, context={"source": "user"})
        await flows.async_configure(flow["flow_id"], node.form)
        await flows.async_configure(flow["flow_id"], {"room": room})
        await self.hass.async_block_till_done()
        entry = next(e for e in self.hass.config_entries.async_entries(DOMAIN) if e.title == room)
        await self.connected(entry)
        return entry

    async def connected(self, entry):
        await until(
            lambda: all(n.status and n.tried and not n.error for n in entry.runtime_data.nodes)
        )
        await self.hass.async_block_till_done()

    async def configure(self, entry, page, **fields):
        flows = self.hass.config_entries.options
        flow = await flows.async_init(entry.entry_id)
        await flows.async_configure(flow["flow_id"], {"next_step_id": page})
        result = await flows.async_configure(flow["flow_id"], fields)
        await self.hass.async_block_till_done()
        return result

    async def add_carer(self, name, target, channel="phone", **fields):
        flows = self.hass.config_entries.subentries
        flow = await flows.async_init((self.entry.entry_id, "carer"), context={"source": "user"})
        await flows.async_configure(flow["flow_id"], {"next_step_id": channel})
        result = await flows.async_configure(
            flow["flow_id"], {"name": name, "target": target, **fields}
        )
        await self.hass.async_block_till_done()
        return result

    async def put(self, entity_id, *states, context=None, **attributes):
        for state in states:
            self.hass.states.async_set(entity_id, state, attributes, context=context)
            await self.hass.async_block_till_done()

    async def wait(self, seconds, step_s=15):
        """In steps, so that each timer fires in its turn."""
        for _ in range(round(seconds / step_s)):
            await self.skip(step_s)

    async def skip(self, seconds):
        """Let time pass for the rooms. The links' own time-outs stay on the real clock."""
        self.skipped_s += seconds
        async_fire_time_changed(self.hass, dt_util.utcnow() + timedelta(seconds=5))
        await self.hass.async_block_till_done()

    async def call(self, action, domain=DOMAIN, **data):
        answers = action == "get_incidents"
        response = await self.hass.services.async_call(
            domain, action, data, blocking=True, return_response=answers
        )
        await self.hass.async_block_till_done()
        return response["incidents"] if answers else None

    async def press(self, button):
        await self.call("press", "button", entity_id=f"button.living_room_{button}")

    async def sound_alarm(self, node, **fields):
        fall = await node.fall(**fields)
        await self.becomes("suspected")
        await self.skip(31)
        assert self.state() == "alarm"
        return fall

    def store(self, entry):
        return self.folder / ".storage" / f"{DOMAIN}.{entry.entry_id}"

    async def restart(self, *, down_s=0.0, lose=()):
        """A power cut: all starts again from what was on disk, less the files in `lose`."""
        await self.hass.async_block_till_done()
        entries = self.hass.config_entries
        loaded = entries.async_loaded_entries(DOMAIN)
        stored = {
            path: path.read_bytes() for path in (self.folder / ".storage").glob(f"{DOMAIN}.*")
        }
        await self.hass.data[HOME].async_stop()
        for entry in loaded:
            await entries.async_unload(entry.entry_id)
        for path, content in stored.items():
            path.write_bytes(content)
        for path in lose:
            path.unlink()
        self.skipped_s += down_s
        await async_start_home(self.hass)
        for entry in loaded:
            await entries.async_setup(entry.entry_id)
        await self.hass.async_block_till_done()

    async def crash(self, entry, *, down_s=0.0, damage=None):
        """Start the room again from what was on disk before it could write anything more."""
        stored = self.store(entry).read_bytes()
        await self.hass.config_entries.async_unload(entry.entry_id)
        self.store(entry).write_bytes(stored if damage is None else damage)
        self.skipped_s += down_s
        await self.hass.config_entries.async_setup(entry.entry_id)
        await self.hass.async_block_till_done()
