"""The demo's carer and lamp, and its dashboard: the integration's own, with the demo's controls."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from demo import story
from demo.home import Home
from demo.narrator import say
from demo.phone import Phone, Push
from demo.process import DemoError
from demo.room import Room

PATH = "fall-demo"
LAMP = "light.lamp"
SCREEN = "sensor.demo_phone_screen"
CONFIGURATION = """\
template:
  - light:
      - name: Lamp
        turn_on: []
        turn_off: []
"""
VOICE = "assist_satellite.demo_voice"
VOICE_CONFIGURATION = "assist_satellite:\n  - platform: demo_voice\n"
_VOICE_TEXT = f"{{{{ (state_attr('{VOICE}', 'said') or 'Nothing yet.') | e }}}}"
_SCREEN_TEXT = f"""\
{{% set push = states['{SCREEN}'].attributes if has_value('{SCREEN}') else none %}}
{{% if push %}}
<p><b>{{{{ push.title | e }}}}</b><br>{{{{ push.message | e }}}}</p>

*{{{{ push.sound }}}}.*
{{%- if push.buttons %}} *Buttons: {{{{ push.buttons | join(', ') }}}}.*{{% endif %}}
{{% else %}}
Nothing has been sent yet.
{{% endif %}}
"""
_SOUNDS = {"critical": "Rings, even on silent", "passive": "Silent"}

Card = dict[str, Any]


async def show_push(home: Home, push: Push) -> None:
    say(f"  Phone: {push['title']}. {push['message']}")
    attributes = {
        "title": push["title"],
        "message": push["message"],
        "buttons": [button["title"] for button in push["data"].get("actions", ())],
        "sound": _SOUNDS.get(push["data"]["push"]["interruption-level"], "Chimes"),
    }
    await home.rest("POST", f"/api/states/{SCREEN}", {"state": "on", "attributes": attributes})


async def automate(home: Home, phone: Phone) -> None:
    """Make the phone the home's carer, and let a fall light the lamp."""
    await phone.become_carer()
    use = {"path": "fall_detect/light_the_way.yaml", "input": {"lights": [LAMP]}}
    automation = {"alias": "Light the way", "use_blueprint": use}
    await home.rest("POST", "/api/config/automation/config/light_the_way", automation)
    await home.wait_for("automation.light_the_way", "on")
    await home.wait_for("binary_sensor.fall_detect_protected", "on")


async def add_dashboard(home: Home, rooms: Sequence[Room], buttons: Mapping[str, str]) -> None:
    """`buttons` has the label for each ending of a node's button entity."""
    cards: list[Card] = [
        _heading("What a carer's phone would show", "mdi:cellphone"),
        {"type": "markdown", "content": _SCREEN_TEXT},
        {
            "type": "tile",
            "entity": LAMP,
            "name": "Lamp, lit by a fall",
            "grid_options": {"columns": 12},
        },
    ]
    if await home.state(VOICE):
        voice = _heading("What the voice satellite would say", "mdi:account-voice")
        cards[2:2] = [voice, {"type": "markdown", "content": _VOICE_TEXT}]
    for room in rooms:
        cards.append(_heading(f"Play in the {room.name.lower()}", "mdi:theater"))
        for ending, label in buttons.items():
            cards.append(_play(await room.node_entity("button", ending), label))
        with suppress(DemoError):
            cards.append(_play(await room.node_entity("button", story.DOUBT), "Fall, only heard"))
    dashboard = await home.ask("lovelace/config", url_path="fall-detect")
    dashboard["views"][0]["sections"].insert(0, {"type": "grid", "cards": cards})
    await home.ask("lovelace/dashboards/create", url_path=PATH, title="Demo", icon="mdi:play")
    await home.ask("lovelace/config/save", url_path=PATH, config=dashboard)
    await home.ask("frontend/set_system_data", key="core", value={"default_panel": PATH})


def _heading(text: str, icon: str) -> Card:
    return {"type": "heading", "heading": text, "icon": icon}


def _play(button: str, label: str) -> Card:
    press = {
        "action": "perform-action",
        "perform_action": "button.press",
        "target": {"entity_id": button},
    }
    return {
        "type": "tile",
        "entity": button,
        "name": label,
        "icon": "mdi:play",
        "hide_state": True,
        "tap_action": press,
        "icon_tap_action": press,
    }
