"""A newcomer with a phone-sized browser, from an installed integration to an answered alarm."""

import re
import shutil
import subprocess

import pytest
from playwright.async_api import expect

from demo import phone as phones
from demo.browser import open_page
from demo.home import Home, until
from demo.node import NodeProcess, sensor_tables
from demo.process import PATIENCE_S
from demo.room import Room
from tests.needs import ROOT, program

INTEGRATION = "/config/integrations/integration/fall_detect"
TRANSLATIONS = ROOT / "custom_components" / "fall_detect" / "translations" / "en.json"
OPTIONS_PAGES = {
    "Alarm": "Reminder interval",
    "Size and zones": "Width (x)",
    "Other sensors and help buttons": "Motion sensors",
    "Kind of room, and its voice": "Voice satellite",
    "Missed falls (whole home)": "Usually up by",
    "Calibrate a floor sensor": "You need a tape measure",
    "Walk test": "Where are you?",
}
HOME_PAGES = {
    "What carers are told": "Where the key is",
    "Pets, visitors and language": "Robot vacuums",
    "Signs of life": "Outside doors",
    "Worn help buttons": "A pendant or a watch",
    "Siren, lights and other actions": "When an alarm sounds",
    "Daily message and dead-man signal": "Dead-man address",
    "Away": "Last day",
}
SOURCE = {"type": "simulated", "signal": "floor-velocity", "buttons": ["fall"]}


def raw_keys(snapshot):
    """For a missing translation the frontend shows its key, or its placeholder, or an error."""
    keys = set(re.findall(r'"([a-z]{3,})":', TRANSLATIONS.read_text()))
    text = "\n".join(
        line for line in snapshot.splitlines() if not re.search("- (/url|code):", line)
    )
    coded = r"\b[a-z]+(?:_[a-z0-9]+)+\b|\b(?:component|ui)\.\w+|\{\w+\}|Translation [Ee]rror"
    alone = re.findall(r'^ *- \w+(?: "|: )([a-z]+)\*?(?:"|$)', text, re.MULTILINE)
    return re.findall(coded, text) + [word for word in alone if word in keys]


@pytest.mark.parametrize(
    "line",
    ["- text: confirm_s", '- textbox "host*"', "- text: In {room}", "- text: component.fall"],
)
def test_a_raw_key_would_be_noticed(line):
    assert raw_keys(line)


class Newcomer:
    def __init__(self, page):
        self.page = page

    def text(self, words, **options):
        return self.page.get_by_text(words, **options).filter(visible=True).first

    async def reads(self, words):
        await self.text(words).wait_for()
        assert raw_keys(await self.page.locator("body").aria_snapshot()) == [], words

    async def presses(self, name):
        await self.page.get_by_role("button", name=name, exact=True).last.click()

    async def fills(self, label, value):
        role = "spinbutton" if isinstance(value, int) else "textbox"
        await self.page.get_by_role(role, name=label).fill(str(value))


async def pair(user, node):
    page = user.page
    await page.goto("/config/integrations/dashboard")
    await user.presses("Add integration")
    await page.get_by_placeholder("Search for a brand name").fill("Fall Detect")
    await user.presses("Fall Detect")
    await user.reads("Pair a node")
    for label, value in (("Host", "127.0.0.1"), ("Port", node.port), ("Pairing key", "FD1-AB")):
        await user.fills(label, value)
    await user.presses("Submit")
    await user.reads("That is not a whole pairing key")
    await user.fills("Pairing key", node.key)
    await user.presses("Submit")
    await user.reads("Which room does Test node watch?")
    await user.fills("Room", "Living room")
    await user.presses("Submit")
    await user.reads("Nobody is told of an alarm until the home has a carer")
    await user.presses("Skip and finish")


async def add_a_carer(user):
    await user.page.goto("/fall-detect")
    await user.reads("Nobody would be told of an alarm in Living room.")
    await user.text("Add a carer").click()
    await user.presses("Add a carer")
    await user.text("A phone with the Home Assistant app").click()
    await user.reads("Place in the order")
    await user.fills("Name", "Carer")
    await user.text("Select a device").click()
    await user.text(phones.NAME).click()
    await user.presses("Submit")
    await user.presses("Finish")


async def opens_settings(user, entry):
    row = user.page.locator("ha-config-entry-row").filter(has_text=entry)
    await row.get_by_role("button", name="Configure", exact=True).first.click()


async def look_at_the_settings(user, home):
    page = user.page
    await page.goto(INTEGRATION)
    await user.reads("Add a node to a room")
    for title, words in (OPTIONS_PAGES | HOME_PAGES).items():
        await opens_settings(user, "Whole home" if title in HOME_PAGES else "Living room")
        await user.reads("Worn help buttons" if title in HOME_PAGES else "Size and zones")
        await user.text(title, exact=True).click()
        await user.reads(words)
        await page.screenshot(path=home.folder.parent / f"{title}.png")
        if title == "Alarm":
            await user.fills("Confirm time", 5)
            await user.presses("Submit")
            await user.presses("Finish")
        else:
            await user.presses("Close")
        await expect(page.get_by_role("dialog")).to_have_count(0, timeout=1000 * PATIENCE_S)
    devices = {one["model"]: one["id"] for one in await home.ask("config/device_registry/list")}
    for model, words in (("Room", "Fall status"), ("Node", "Floor health")):
        await page.goto(f"/config/devices/device/{devices[model]}")
        await user.reads(words)


def install_as_hacs_does(home):
    """HACS brings the integration's folder, and no blueprint."""
    (home.folder / "custom_components").unlink()
    subprocess.run([ROOT / "script" / "install-integration", home.folder], check=True)
    shutil.rmtree(home.folder / "blueprints")


async def test_from_pairing_to_an_answered_alarm(tmp_path):
    chromium = program("chromium")
    home = Home(tmp_path / "home", configuration=phones.CONFIGURATION)
    install_as_hacs_does(home)
    node = NodeProcess(tmp_path / "node", sensor_tables("floor", "geophone", **SOURCE))
    room = Room(home, "Living room", node)
    node.launch()
    try:
        async with home, phones.Phone(home) as phone, open_page(home, chromium, 390, 844) as page:
            user = Newcomer(page)
            try:
                await pair(user, node.wait_until_listening())
                await add_a_carer(user)
                await home.wait_for("binary_sensor.fall_detect_protected", "on")
                await look_at_the_settings(user, home)
                await answer_a_fall(user, room, phone)
            finally:
                await page.screenshot(path=tmp_path / "last-page.png")
    finally:
        node.kill()
    assert not re.findall(r"ERROR .*(?:fall_detect|automation|template).*", home.log)


async def answer_a_fall(user, room, phone):
    await user.page.goto("/fall-detect")
    await user.reads("All clear")
    await room.home.call("button.press", entity_id="button.test_node_floor_play_fall")
    await user.reads("Alarm: help is needed")
    picture = user.page.get_by_alt_text("Map of Living room").filter(visible=True)
    loaded = "picture => picture.complete && picture.naturalWidth > 0"
    await until(lambda: picture.evaluate(loaded), "the map")
    await user.presses("I'm on my way")
    await user.reads("Demo is on the way.")
    assert await room.status() == "acknowledged"
    await user.presses("Helped")
    await user.reads("Have you seen or heard the person?")
    await user.presses("OK")
    await user.reads("Fall: helped")

    async def told():
        return {push["title"] for push in phone.pushes} == {
            "Fall: Living room",
            "Help is on the way: Living room",
            "The alarm is over: Living room",
        }

    await until(told, "the phone to be told")
    assert phone.pushes[0]["data"]["actions"][0]["title"] == "I'm on my way"
