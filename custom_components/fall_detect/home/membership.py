"""Keeps the pure household's picture of each running room up to date."""

import re
from collections.abc import Callable

from ..alarm import Member, RoomKind, Transition
from ..room import Room

WALKERS = ("accelerometer", "geophone", "ultrasound", "wifi")
"""The detectors that report steps or walking. A plugin's counts once it has."""
NAMES = {
    RoomKind.BATHROOM: r"bath|toilet|shower|\bwc\b|\bloo\b|\bbad\b|badez|dusch|bain|ba[nñ]o|aseo",
    RoomKind.BEDROOM: r"bed|schlaf|chambre|dormitorio",
    RoomKind.HALL: r"hall|corridor|landing|stair|flur|diele|treppe|couloir|entr[ée]e|pasillo",
}


def room_kind(chosen: RoomKind | None, name: str) -> RoomKind:
    """What the user chose, or else what the room's name suggests."""
    guessed = (kind for kind, words in NAMES.items() if re.search(words, name.casefold()))
    return chosen or next(guessed, RoomKind.OTHER)


def new_member(room: Room) -> Member:
    def act(action: Callable[[float], list[Transition] | None]) -> None:
        room.driver.apply(action)

    kind = room_kind(room.options.kind, room.name)
    return Member(room.entry.entry_id, room.name, kind, room.alarm, lambda: room.clock.now_s, act)


def update_member(member: Member, room: Room, *, can_ask: bool) -> None:
    options, sensors = room.options, room.alarm.watch.sensors
    walkers = [
        sensor_id
        for node in room.nodes
        for info in node.infos
        if (sensor_id := f"{node.id}/{info.id}") in room.record.walkers or info.detector in WALKERS
    ]
    member.kind = room_kind(options.kind, room.name)
    member.walks, member.motion = bool(walkers), bool(options.activity_inputs)
    member.working = any(one in sensors and sensors[one].working for one in walkers) or any(
        map(room.inputs.available, options.activity_inputs)
    )
    member.can_ask = can_ask
    member.hosts_net = options.inactivity_hours > 0
