"""Seeded random homes, through Home Assistant and the real mobile_app."""

import random
import shutil
from datetime import timedelta

import pytest
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component

from custom_components.fall_detect.alarm import RoomAlarm
from custom_components.fall_detect.home import calls, post
from tests.integration.home import PROTECTED, until
from tests.needs import ROOT

ALARM = "Call for help"
CALLED = {"Fall: Living room", "Please look in: Living room"}
STEP_S = 20


class Person:
    """A carer with the app or by SMS, whose line works or does not."""

    def __init__(self, phone=None):
        self.phone, self.texts, self.works, self.gone = phone, [], True, False

    @property
    def rings(self):
        said = self.phone.titles if self.phone else self.texts
        return sum(text.startswith(ALARM) for text in said)

    def set(self, works, rng):
        self.works = works and not self.gone
        if self.phone:
            self.phone.refusal = None if works else rng.choice([404, 429, 500, "cut"])

    async def text(self, call):
        if not self.works:
            raise HomeAssistantError("No network")
        self.texts.append(call.data["message"])


async def random_carers(hass, home, carers, rng):
    people = []
    for number in range(rng.randint(1, 4)):
        fields = {"place": rng.randint(1, 3), "notes": rng.random() < 0.5}
        if rng.random() < 0.4:
            fields["repeats"] = rng.randint(0, 2)
        if rng.random() < 0.25:
            fields["off_until"] = str(home.now.date() + timedelta(days=3))
        if rng.random() < 0.6:
            person = Person(await carers.phone(f"Phone {number}", rng.choice(["iOS", "Android"])))
            await home.add_carer(f"Carer {number}", person.phone.id, **fields)
        else:
            person = Person()
            hass.services.async_register("notify", f"sms{number}", person.text)
            await home.add_carer(f"Carer {number}", f"notify.sms{number}", "notify", **fields)
        people.append(person)
    return people


async def calling_story(hass, home, carers, seed, *, judges_green=True):
    rng = random.Random(seed)
    people = await random_carers(hass, home, carers, rng)
    for share in (0.4, 0.0, 0.4, 0.7):
        before = sum(person.rings for person in people)
        for person in people:
            person.set(rng.random() < share, rng)
        await home.call("raise_alarm")
        for _ in range(6):
            # Whatever has happened, one retry is all that it may take.
            await home.skip(STEP_S)
            rung = sum(person.rings for person in people) > before
            assert rung or not any(person.works for person in people), "Somebody was not rung"
            green = judges_green and home.state(PROTECTED) != "off"
            assert rung or not green, "Green, and nobody can be reached"
            match rng.choice(["nothing", "outage", "line", "line", "restart", "deleted"]):
                case "outage":
                    for person in people:
                        person.set(False, rng)
                case "line":
                    rng.choice(people).set(rng.random() < 0.6, rng)
                case "restart":
                    await home.restart(down_s=rng.choice([0, 30, 4000]))
                case "deleted" if (person := rng.choice(people)).phone and not person.gone:
                    person.gone, person.works = True, False
                    await hass.config_entries.async_remove(person.phone.entry.entry_id)
                    await hass.async_block_till_done()
            if all(person.gone for person in people):
                await home.skip(5)
                assert home.state(PROTECTED) == "off", "Green, and nobody can be reached"
        await home.call("cancel")


@pytest.mark.parametrize("seed", range(10))
async def test_an_alarm_reaches_somebody_whenever_anybody_can_be_reached(
    hass, home, room, carers, seed
):
    await calling_story(hass, home, carers, seed)


@pytest.mark.parametrize(
    ("owner", "name", "broken", "complaint"),
    [
        (calls, "called", lambda everybody, *_: everybody[:1], "not rung|Green, and nobody"),
        (post.Post, "reachable", lambda self, carer: True, "Green, and nobody"),
    ],
)
async def test_that_fails_when_a_rule_is_broken(
    hass, home, room, carers, monkeypatch, owner, name, broken, complaint
):
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(AssertionError, match=complaint):
        await calling_story(hass, home, carers, 5, judges_green="Green" in complaint)


async def fall_story(hass, home, carers, called_by, seed):
    """Somebody falls and stays down, among pets, blocked sensors, drills and restarts."""
    rng = random.Random(seed)
    node = await home.new_node()
    mic = {"id": "mic", "name": "Mic", "detector": "sound", "needs_agreement": True, "controls": []}
    node.hello["sensors"].append(node.hello["sensors"][1] | mic)
    node.status["sensors"].append(node.status["sensors"][1] | {"id": "mic", "controls": {}})
    if called_by == "released blueprint":
        released = ROOT / "tests" / "integration" / "released" / "blueprints"
        shutil.copytree(released, home.folder / "blueprints" / "automation" / "released")
    entry, phone = await home.pair(node), await carers.phone("Phone")
    if called_by == "carers":
        await home.add_carer("Carer", phone.id, notes=False)
    else:
        use = {"path": "released/call_for_help.yaml", "input": {"first_phones": [phone.id]}}
        assert await async_setup_component(
            hass, "automation", {"automation": {"use_blueprint": use}}
        )

    async def send(kind, sensor, **fields):
        proof = entry.runtime_data.record.proofs[f"node0/{sensor}"]
        before_s = proof.at_s
        await node.send(node.observation(kind, 1, sensor=sensor, **fields))
        await until(lambda: proof.at_s != before_s)
        await hass.async_block_till_done()

    for _ in range(3):
        await home.configure(home.entry, "household", pets=rng.choice(["yes", "unsaid"]))
        await home.configure(
            entry,
            "alarm",
            confirm_s=rng.choice([5, 30, 180]),
            sensitivity=rng.choice(["low", "normal"]),
        )
        await send("impact", "mic", confidence=0.02)
        await home.skip(10)
        phone.pushes.clear()
        await send(
            "fall",
            rng.choice(["floor", "speaker", "mic"]),
            confidence=rng.choice([0.55, 0.8, 0.99]),
        )
        ended_s = home.skipped_s + 295
        while home.skipped_s < ended_s - 15 and not CALLED & {*phone.titles}:
            match rng.choice(["nothing"] * 4 + ["pet", "stirring", "thud", "restart", "drill"]):
                case "pet":
                    for _ in range(3):
                        await home.skip(2)
                        await send("walking", "speaker")
                case "stirring":
                    await send("motion", "speaker")
                case "thud":
                    await send("fall", "mic", confidence=0.7)
                case "restart":
                    await home.restart()
                    await home.connected(entry)
                case "drill" if home.state() == "clear":
                    await home.call("drill")
            await home.skip(9)
        assert CALLED & {*phone.titles}, home.types
        await home.call("resolve")
        await home.skip(60)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("called_by", ["carers", "released blueprint"])
async def test_a_sensed_fall_without_a_sign_of_life_reaches_a_phone_in_five_minutes(
    hass, home, carers, called_by, seed
):
    await fall_story(hass, home, carers, called_by, seed)


async def test_that_fails_when_doubts_are_not_followed_up(hass, home, carers, monkeypatch):
    monkeypatch.setattr(RoomAlarm, "_ripen", lambda self, now_s: None)
    with pytest.raises(AssertionError, match="watched"):
        await fall_story(hass, home, carers, "carers", 0)
