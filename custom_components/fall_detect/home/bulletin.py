"""Tells the carers when protection changes, and once a day how things are."""

from collections.abc import Collection, Sequence
from datetime import time

from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util

from ..alarm import Reason, because
from ..alarm.reasons import verbatim
from ..clock import Clock
from ..const import EVENT_PROTECTION
from ..room import Room
from .notes import Notes
from .notice import Notice, Urgency, Words, moment, short
from .options import HomeOptions
from .protection import Gap
from .record import HomeRecord

AT_ONCE = ("snoozed", "learning", "away", "removed")
BY_THE_ROOM = ("no_working_sensor", "sensor_problem", "no_room")
"""Each room announces its own sensors."""
LASTING_S = 60.0
DAILY_TAG = "fall_detect_still_watching"


class Bulletin:
    def __init__(
        self,
        hass: HomeAssistant,
        clock: Clock,
        words: Words,
        notes: Notes,
        record: HomeRecord,
        save: CALLBACK_TYPE,
    ) -> None:
        self._hass, self._clock, self._words, self._notes = hass, clock, words, notes
        self._record, self._save = record, save
        self._since_s: dict[str, float] = {}

    @callback
    def announce(self, gaps: Sequence[Gap]) -> None:
        """What has begun or ended since the carers were last told."""
        now_s, record = self._clock.now_s, self._record
        # Until somebody has been chosen, the repair says so, and there is nobody to tell.
        news = [
            gap
            for gap in gaps
            if gap.code not in BY_THE_ROOM
            and (gap.code != "unheard" or gap.subject in record.heard)
        ]
        self._since_s = {gap.id: self._since_s.get(gap.id, now_s) for gap in news}
        due = [
            gap
            for gap in news
            if gap.code in AT_ONCE
            or gap.id in record.announced
            or now_s - self._since_s[gap.id] >= LASTING_S
        ]
        ids = sorted(gap.id for gap in due)
        # A room that is reloading says nothing of its modes, which have not ended for that.
        if ids == record.announced or any(g.code == "not_running" and g not in due for g in news):
            return
        worse = bool({*ids} - {*record.announced})
        changed = {one.partition("/")[2] for one in {*ids} ^ {*record.announced}}
        devices = (dr.async_entries_for_config_entry(dr.async_get(self._hass), e) for e in changed)
        record.announced = ids
        self._save()
        if gaps:
            title = because("protection_gap_title" if worse else "protection_better_title")
            message = tuple(reason for gap in gaps for reason in gap.reasons)
        else:
            title, message = because("protection_whole_title"), (because("protection_whole"),)
        urgency = Urgency.NORMAL if worse else Urgency.QUIET
        self._notes.tell_carers(Notice((title,), message, urgency, EVENT_PROTECTION))
        self._hass.bus.async_fire(
            EVENT_PROTECTION,
            {
                "type": "changed",
                "protected": not gaps,
                "device_ids": [device.id for of_room in devices for device in of_room],
                "reasons": [gap.code for gap in gaps],
                "title": self._words.say([title]),
                "reason": self._words.say(message),
                "urgency": urgency.value,
            },
        )

    @callback
    def monitoring(self, event: Event) -> None:
        """A room's own announcement of its sensors."""
        data = event.data
        if data["reasons"]:
            code = "degraded" if data["monitoring"] else "stopped"
        else:
            code = "back" if data["monitoring"] else "sensors_back"
        room = short(data["room"])
        state = because(f"monitoring_{code if data['monitoring'] else 'stopped'}", room=room)
        detail = (verbatim(data["reason"]),) * bool(data["reasons"])
        title = because(f"monitoring_{code}_title", room=room)
        tag = f"fall_detect_monitoring_{data['entry_id']}"
        self._notes.tell_carers(Notice((title,), (state, *detail), tag=tag))

    def daily_due(self, options: HomeOptions) -> bool:
        """True once a day. A home that is set up after the time starts the next day."""
        now = dt_util.as_local(self._clock.wall(self._clock.now_s))
        record, today = self._record, now.date().isoformat()
        passed = now.time() >= (dt_util.parse_time(options.daily_time) or time(9))
        first = record.daily_on is None
        if not first and (not passed or record.daily_on == today):
            return False
        record.daily_on = today if passed else ""
        self._save()
        return options.daily and not first

    def daily(
        self, rooms: Collection[Room], gaps: Sequence[Gap], flaws: Sequence[Gap], *, net: bool
    ) -> Notice:
        """`net` says whether missed falls are looked out for."""
        by_name = sorted(rooms, key=lambda room: room.name.casefold())
        troubles = [because("daily_open", room=short(r.name)) for r in by_name if r.alarm.incident]
        troubles += [reason for gap in (*gaps, *flaws) for reason in gap.reasons]
        ending: list[Reason] = [
            because("only_a_button", room=short(room.name)) for room in by_name if room.button_only
        ]
        ending += [because("net_off")] * (not net)
        if (up_s := self._record.household.last_up_s) is not None:
            now = self._clock.wall(self._clock.now_s)
            ending.append(because("last_up", moment(self._clock.wall(up_s), now)))
        elif (walk_s := self._record.household.last_walk_s) is not None:
            now = self._clock.wall(self._clock.now_s)
            ending.append(because("last_walk", moment(self._clock.wall(walk_s), now)))
        if troubles:
            message = (because("daily_unwell"), *troubles, *ending)
            return Notice((because("daily_unwell_title"),), message, tag=DAILY_TAG)
        well = because("daily_well", rooms=", ".join(short(room.name) for room in by_name))
        return Notice((because("daily_well_title"),), (well, *ending), Urgency.QUIET, DAILY_TAG)
