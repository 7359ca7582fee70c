"""One node of a room: its link, and what it last said."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.const import CONF_HOST, CONF_PORT
from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from ..alarm import Health, Observation, Point, Sensor
from ..clock import Clock
from ..const import CONF_KEY, CONF_NODE_ID, DOMAIN, LOGGER
from ..link import (
    Address,
    Hello,
    Link,
    LinkError,
    NodeStatus,
    PairingKey,
    Report,
    SensorInfo,
    SensorStatus,
)
from .timeline import Timeline
from .writer import Receipt


def own_id(subentry: ConfigSubentry) -> str:
    """The id that the node gives itself. One that replaced another is known here by the old id."""
    return str(subentry.data.get(CONF_NODE_ID, subentry.unique_id))


class Node:
    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        subentry: ConfigSubentry,
        clock: Clock,
        hellos: dict[str, Hello],
        *,
        copies: dict[str, str],
        via_device_id: str,
        on_change: CALLBACK_TYPE,
        on_observations: Callable[[Sequence[Observation], bool], None],
        save: CALLBACK_TYPE,
    ) -> None:
        """`on_observations` is also told whether they must be stored."""
        assert subentry.unique_id is not None
        self._hass, self._entry, self._clock, self._hellos = hass, entry, clock, hellos
        self._via_device_id, self._save = via_device_id, save
        self._on_change, self._on_observations = on_change, on_observations
        self.id = subentry.unique_id
        self.subentry = subentry
        self.name = subentry.title
        self.key: str = subentry.data[CONF_KEY]
        self.link = Link(
            async_get_clientsession(hass),
            self.stored_address,
            PairingKey.parse(self.key),
            own_id(subentry),
            self,
            copies,
        )
        self._copies, self._stored_copies = copies, dict(copies)
        self.status: NodeStatus | None = None
        """None while it is away."""
        self.last_spots_m: dict[str, tuple[Point, ...]] = {}
        self.error: LinkError | None = None
        self.lost_s = clock.now_s
        self.tried = False
        """It has had its chance to replay."""
        self._timeline = Timeline(self.id)
        self._unacknowledged: list[Report] = []
        self._register_device()

    @property
    def stored_address(self) -> Address:
        return Address(self.subentry.data[CONF_HOST], self.subentry.data[CONF_PORT])

    @property
    def unchanged(self) -> bool:
        """Whether its subentry still says what it was started with."""
        now = self._entry.subentries.get(self.subentry.subentry_id)
        started = (self.name, self.key, self.link.address)
        return now is not None and started == (now.title, now.data[CONF_KEY], self.stored_address)

    @property
    def hello(self) -> Hello | None:
        return self._hellos.get(self.id)

    @property
    def infos(self) -> tuple[SensorInfo, ...]:
        return self.hello.sensors if self.hello else ()

    def status_of(self, sensor_id: str) -> SensorStatus | None:
        if self.status is None:
            return None
        unreported = SensorStatus(sensor_id, "failed", "no_status", "The node says nothing of it.")
        return next((s for s in self.status.sensors if s.id == sensor_id), unreported)

    def sensors(self) -> Iterator[Sensor]:
        for info in self.infos:
            health = _health(self.status_of(info.id))
            yield Sensor(f"{self.id}/{info.id}", info.name, health, info.needs_agreement, info.weak)

    def receipt(self) -> Receipt:
        """Acknowledges the reports so far, once the next write has stored them."""
        reports, self._unacknowledged = self._unacknowledged, []
        return partial(self._async_acknowledge, reports)

    async def _async_acknowledge(self, reports: list[Report], stored: bool) -> None:
        if not stored:
            self._unacknowledged += reports
            return
        with suppress(LinkError):  # The node replays them.
            for report in reports:
                await self.link.acknowledge(report.boot_id, report.seq)

    def on_hello(self, hello: Hello) -> None:
        self._timeline = Timeline(self.id)
        self._hellos[self.id] = hello
        self._register_device()
        if self.link.address != self.stored_address:
            host, port = self.link.address
            self._hass.config_entries.async_update_subentry(
                self._entry,
                self.subentry,
                data={**self.subentry.data, CONF_HOST: host, CONF_PORT: port},
            )
        self._save()

    def on_status(self, status: NodeStatus) -> None:
        if self._copies != self._stored_copies:
            self._stored_copies = dict(self._copies)
            self._save()
        if status != self.status:
            self.status = status
            self.last_spots_m = {sensor.id: sensor.sensor_xy_m or () for sensor in status.sensors}
            self._on_change()

    def on_reports(self, reports: list[Report]) -> None:
        self._unacknowledged += [report for report in reports if report.durable]
        observations = self._timeline.place(self._clock.now_s, reports)
        self._on_observations(observations, any(report.durable for report in reports))

    def on_live(self) -> None:
        if self.error:
            LOGGER.info("%s is back", self.name)
        self.error, self.tried = None, True
        self._on_change()

    def on_lost(self, error: LinkError) -> None:
        if self.error is None:
            LOGGER.info("%s is unavailable: %s", self.name, error)
            self.lost_s = self._clock.now_s
        self.status, self.error, self.tried = None, error, True
        self._unacknowledged = []
        self._on_change()

    def _register_device(self) -> None:
        dr.async_get(self._hass).async_get_or_create(
            config_entry_id=self._entry.entry_id,
            config_subentry_id=self.subentry.subentry_id,
            identifiers={(DOMAIN, self.id)},
            manufacturer="Fall Detect",
            model="Node",
            name=self.name,
            sw_version=self.hello.version if self.hello else None,
            via_device_id=self._via_device_id,
        )


def _health(status: SensorStatus | None) -> Health:
    if status is None:
        return Health.UNREACHABLE
    if status.reason == "calibrating":
        return Health.CALIBRATING
    return {"ok": Health.OK, "degraded": Health.DEGRADED}.get(status.health, Health.FAILED)
