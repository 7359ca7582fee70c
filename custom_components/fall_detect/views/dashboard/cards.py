"""The dashboard's layout, in stock cards."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ...const import DOMAIN, HOME_ID
from ...home.options import room_entries
from . import texts

type Card = dict[str, Any]

OPEN = ["suspected", "alarm", "acknowledged"]
COLORS = {"suspected": "amber", "alarm": "red", "acknowledged": "blue", "clear": "green"}
ENDS = "This ends the alarm, and nobody else will be called. Have you seen or heard the person?"
NO_ROOM = "No room is set up. [Pair a node](/config/integrations/integration/fall_detect)."


@dataclass(frozen=True, slots=True)
class Button:
    stages: str
    """Those in which it applies, with spaces between."""
    name: str
    icon: str
    color: str
    action: str
    columns: int = 6
    outcome: str | None = None
    question: str | None = None


ANSWERS = (
    Button("suspected question", "Get help now", "mdi:alarm-light", "red", "raise_alarm"),
    Button("suspected question", "I'm OK", "mdi:thumb-up", "green", "cancel"),
    Button("check alarm", "I'm on my way", "mdi:run-fast", "red", "acknowledge"),
    Button("check alarm", "No help needed", "mdi:thumb-up", "green", "cancel", question=ENDS),
    Button("acknowledged", "Helped", "mdi:hand-heart", "green", "resolve", 4, "helped", ENDS),
    Button(
        "acknowledged", "Fell but OK", "mdi:thumb-up", "green", "resolve", 4, "fell_but_ok", ENDS
    ),
    Button(
        "acknowledged", "False alarm", "mdi:bell-off", "grey", "resolve", 4, "false_alarm", ENDS
    ),
)


def layout(hass: HomeAssistant) -> Card:
    rooms = [RoomCards(hass, entry) for entry in room_entries(hass) if not entry.disabled_by]
    # Each room stands twice and shows once, so that an open incident is at the top of a phone.
    sections = [
        *(room.section(urgent=True) for room in rooms),
        *_home_section(hass),
        *(room.section(urgent=False) for room in rooms),
    ]
    empty = [{"type": "grid", "cards": [{"type": "markdown", "content": NO_ROOM}]}]
    view = {"title": "Fall Detect", "path": "rooms", "type": "sections", "max_columns": 4}
    badges = [badge for room in rooms for badge in room.badges()] if len(rooms) > 1 else []
    return {"views": [{**view, "badges": badges, "sections": sections or empty}]}


def _home_section(hass: HomeAssistant) -> Iterator[Card]:
    def entity(domain: str, key: str) -> str | None:
        return er.async_get(hass).async_get_entity_id(domain, DOMAIN, f"{HOME_ID}_{key}")

    if protected := entity("binary_sensor", "protected"):
        banner = {"type": "markdown", "text_only": True, "content": texts.home_banner(protected)}
        tiles = [
            {"type": "tile", "entity": entity_id, "name": {"type": "entity"}}
            for key in ("last_up", "net")
            if (entity_id := entity("sensor", key))
        ]
        yield {"type": "grid", "cards": [banner, *tiles]}


class RoomCards:
    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._entry = entry
        known = er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
        enabled = [entity for entity in known if not entity.disabled]
        self._ids = {entity.translation_key: entity.entity_id for entity in enabled}
        self._healths = [entity for entity in enabled if entity.translation_key == "health"]
        # Without its status, a room shows as not running.
        self._status = self._ids.get("fall_status", "sensor.fall_detect_absent")

    def badges(self) -> Iterator[Card]:
        """One of them shows, so that every room's status fits on a phone's first screen."""
        rules: dict[str, Card] = {color: {"state": status} for status, color in COLORS.items()}
        for color, rule in (rules | {"orange": {"state_not": list(COLORS)}}).items():
            yield {
                "type": "entity",
                "entity": self._status,
                "name": self._entry.title,
                "show_name": True,
                "color": color,
                "visibility": [{"condition": "state", "entity": self._status, **rule}],
            }

    def section(self, *, urgent: bool) -> Card:
        shown = {"condition": "state", "entity": self._status}
        return {
            "type": "grid",
            "visibility": [shown | {"state" if urgent else "state_not": OPEN}],
            "cards": list(self._cards(urgent=urgent)),
        }

    def _cards(self, *, urgent: bool) -> Iterator[Card]:
        ids = self._ids
        yield {"type": "heading", "heading": self._entry.title}
        banner = texts.banner(self._status, ids.get("monitoring_problem", self._status))
        yield {"type": "markdown", "text_only": True, "content": banner}
        if urgent:
            yield from map(self._answer, ANSWERS)
        if "map" in ids:
            yield {
                "type": "picture",
                "image_entity": ids["map"],
                "alt_text": f"Map of {self._entry.title}",
                "tap_action": {"action": "none"},
            }
        if "last_activity" in ids:
            yield {"type": "tile", "entity": ids["last_activity"], "name": "Last movement"}
        for health in self._healths:
            yield from _health_tiles(health)
        if not urgent:
            yield from self._drill_and_snooze()
        if "last_fall" in ids:
            yield {"type": "markdown", "content": texts.recent(ids["last_fall"])}

    def _answer(self, button: Button) -> Card:
        data = {"outcome": button.outcome} if button.outcome else {}
        return {
            "type": "button",
            "name": button.name,
            "icon": button.icon,
            "color": button.color,
            "tap_action": self._tap(button.action, button.question, **data),
            "grid_options": {"columns": button.columns, "rows": 2},
            "visibility": [
                {
                    "condition": "state",
                    "entity": self._status,
                    "attribute": "stage",
                    "state": button.stages.split(),
                }
            ],
        }

    def _drill_and_snooze(self) -> Iterator[Card]:
        drill = self._tap("drill", "The carers' phones will ring, and say that it is a drill.")
        yield {
            "type": "tile",
            "entity": self._status,
            "name": "Run a drill",
            "icon": "mdi:bell-ring-outline",
            "hide_state": True,
            "tap_action": drill,
            "icon_tap_action": drill,
        }
        if snooze := self._ids.get("snooze"):
            pause = self._tap("snooze", "For one hour, a fall in this room raises no alarm.")
            for state, name, tap in (
                ("off", "Snooze 1 hour", pause),
                ("on", "End the snooze", self._tap("snooze", None, minutes=0)),
            ):
                yield {
                    "type": "tile",
                    "entity": snooze,
                    "name": name,
                    "hide_state": True,
                    "tap_action": tap,
                    "icon_tap_action": tap,
                    "visibility": [{"condition": "state", "entity": snooze, "state": state}],
                }

    def _tap(self, action: str, question: str | None, **data: object) -> Card:
        return {
            "action": "perform-action",
            "perform_action": f"{DOMAIN}.{action}",
            "data": {"entry_id": self._entry.entry_id, **data},
            **({"confirmation": {"text": question}} if question else {}),
        }


def _health_tiles(health: er.RegistryEntry) -> Iterator[Card]:
    for color, comparison in (("green", "state"), ("red", "state_not")):
        yield {
            "type": "tile",
            "entity": health.entity_id,
            "name": {"type": "entity"},
            "color": color,
            "visibility": [{"condition": "state", "entity": health.entity_id, comparison: "ok"}],
        }
