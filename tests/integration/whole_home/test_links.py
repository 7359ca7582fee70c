"""A carer without the app answers through a link."""

import re

import pytest
from pytest_homeassistant_custom_component.common import async_mock_service


@pytest.fixture
async def neighbour(hass, home, room, carers, hass_client_no_auth):
    class Neighbour:
        texts = async_mock_service(hass, "notify", "sms")

        @property
        def link(self):
            return re.findall(r"https://home.example(/\S+)", self.texts[-1].data["message"])[0]

        async def open(self, link, answer=None):
            pressed = {"data": {"answer": answer}} if answer else {}
            page = await self.browser.request("POST" if answer else "GET", link, **pressed)
            await hass.async_block_till_done()
            return await page.text()

    hass.config.external_url = "https://home.example"
    person = Neighbour()
    person.browser, person.next = await hass_client_no_auth(), await carers.phone("Next")
    await home.add_carer("<i>Neighbour</i>", "notify.sms", "notify")
    await home.add_carer("Next", person.next.id, place=2, notes=False)
    await home.configure(home.entry, "details", key_place="Box 1234", resident_phone="123")
    return person


async def test_opening_it_changes_nothing_and_its_buttons_answer(home, neighbour):
    await home.call("raise_alarm", reason="<script>x</script>")
    link = neighbour.link
    page = await neighbour.open(f"{link}?answer=on_my_way")
    assert re.findall(r'value="(\w+)"', page) == ["on_my_way", "cannot_come"]
    assert ("<script>" in page, "Box 1234" in page, 'href="tel:123"' in page) == (False, True, True)
    await neighbour.open(link, "helped")
    assert home.state() == "alarm"

    await home.restart()
    assert "How did it end?" in await neighbour.open(link, "on_my_way")
    assert home.attributes()["acknowledged_by"] == "<i>Neighbour</i>"
    page = await neighbour.open(link, "helped")
    assert ("Ended by &lt;i&gt;Neighbour" in page, "Box 1234" in page) == (True, False)
    assert home.state() == "clear"


async def test_it_is_good_for_its_own_incident_alone(home, neighbour):
    await home.call("raise_alarm")
    old = neighbour.link
    await home.call("cancel")
    await home.call("raise_alarm")
    assert neighbour.link != old
    assert "The alarm is over" in await neighbour.open(old, "on_my_way")
    assert await neighbour.open(old[:-4] + "0000", "on_my_way") == ""
    assert home.state() == "alarm"
    await home.skip(8 * 86400)
    assert await neighbour.open(old) == ""


async def test_i_cant_come_rings_the_next(home, neighbour):
    await home.call("raise_alarm")
    assert "Others are being called" in await neighbour.open(neighbour.link, "cannot_come")
    assert (len(neighbour.next.pushes), len(neighbour.texts)) == (1, 1)


async def test_without_an_address_the_text_still_goes(hass, home, neighbour):
    hass.config.external_url = hass.config.api = None
    await home.call("raise_alarm")
    assert neighbour.texts[0].data["message"].endswith("Key: Box 1234. Their phone: 123.")
