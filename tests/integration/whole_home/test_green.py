"""Green means that a fall would reach a person, and the daily message and dead-man signal agree."""

from datetime import timedelta

import pytest
from aiohttp import web
from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.exceptions import ServiceValidationError
from homeassistant.setup import async_setup_component

from custom_components.fall_detect.diagnostics import async_get_config_entry_diagnostics
from tests.integration.home import DOMAIN, PROTECTED

AWAY = "switch.fall_detect_away"


def why(home):
    assert (home.state(PROTECTED) == "on") == (not home.attributes(PROTECTED)["reasons"])
    return home.attributes(PROTECTED)["reasons"]


@pytest.fixture
async def service(home, family, aiohttp_server):
    """A dead-man service."""

    class Service:
        calls, status = 0, 200

    async def ping(request):
        Service.calls += 1
        return web.Response(status=Service.status)

    app = web.Application()
    app.router.add_get("/secret", ping)
    url = str((await aiohttp_server(app)).make_url("/secret"))
    refused = await home.configure(home.entry, "watching", dead_man_url="secret")
    assert refused["errors"] == {"base": "not_a_url"}
    await home.configure(home.entry, "watching", dead_man_url=url)
    return Service


@pytest.mark.parametrize(
    ("action", "data", "reason", "length_s"),
    [
        ("snooze", {}, "snoozed", 3600),
        ("learn", {"days": 1}, "learning", 86400),
        ("set_away", None, "away", 14 * 3600),
    ],
)
async def test_a_mode_that_holds_alarms_back_is_announced_and_ends_by_itself(
    home, family, service, action, data, reason, length_s
):
    await home.configure(
        home.entry, "watching", daily=False, dead_man_url=home.entry.options["dead_man_url"]
    )
    await home.call(action, **({"until": home.now.date()} if data is None else data))
    await home.restart()
    await home.wait(length_s - 600, (length_s - 600) / 2)
    assert (why(home), service.calls) == ([reason], 0)
    (push,) = family.first.pushes
    assert (push["title"], " until " in push["message"]) == ("Not every fall would reach you", True)
    await home.skip(601)
    assert (why(home), service.calls) == ([], 1)
    assert family.first.last["title"] == "The home is protected again"
    assert (family.second.pushes, family.texts) == ([], [])


async def test_a_disabled_a_removed_and_a_remade_room(hass, home, family, radar_room):
    bath = await radar_room("Bathroom", "binary_sensor.other")
    await hass.config_entries.async_reload(bath.entry_id)
    await home.wait(120)
    assert (why(home), family.first.pushes) == ([], [])
    await hass.config_entries.async_set_disabled_by(bath.entry_id, ConfigEntryDisabler.USER)
    await home.wait(90)
    assert why(home) == ["disabled"]
    assert family.first.last["message"] == "Bathroom is not monitored. It is disabled."
    await hass.config_entries.async_remove(bath.entry_id)
    await home.restart()
    assert why(home) == ["removed"]
    bath = await radar_room("bathroom", "binary_sensor.other")
    assert why(home) == []
    await home.call("raise_alarm", entry_id=bath.entry_id)
    assert family.first.last["title"] == "Call for help: bathroom"

    await hass.config_entries.async_remove(bath.entry_id)
    assert await async_setup_component(hass, "repairs", {})
    await hass.async_block_till_done()
    flows = repairs_flow_manager(hass)
    form = await flows.async_init(DOMAIN, data={"issue_id": home.issues["removed"].issue_id})
    await flows.async_configure(form["flow_id"], {})
    await hass.async_block_till_done()
    assert why(home) == []


async def test_carers_hear_of_a_dead_sensor_and_of_its_return(home, family):
    await home.put("binary_sensor.radar", "unavailable")
    assert why(home) == ["no_working_sensor"]
    await home.skip(61)
    await home.put("binary_sensor.radar", "off")
    await home.skip(21)
    assert family.first.titles == [
        f"Monitoring {now}: Living room" for now in ("has stopped", "is back")
    ]


async def test_the_daily_message_comes_once_and_tells_the_truth(hass, home, family):
    await home.put("binary_sensor.fridge", "off")
    await home.configure(home.entry, "signs", hand_inputs=["binary_sensor.fridge"])
    await home.configure(home.entry, "inactivity", net=False)
    await home.skip(22.5 * 3600)
    await home.put("binary_sensor.fridge", "on")
    await home.wait(3600, 600)
    await home.restart()
    await home.wait(1200, 600)
    (push,) = family.first.pushes
    assert (
        push["message"]
        == "All is well in Living room. Looking out for missed falls is switched off. "
        "The person was last up and about at 08:30."
    )
    await hass.config_entries.async_remove(family.second.entry.entry_id)
    await home.skip(86400)
    assert family.first.last["message"].startswith("Not all is well. Second cannot be reached.")


async def test_a_dead_man_address_that_fails_shows_and_stays_secret(hass, home, service, caplog):
    await home.wait(900, 60)
    assert service.calls == 3
    service.status = 500
    await home.wait(600, 60)
    assert ("dead_man_failing" in home.issues, why(home)) == (True, [])
    report = await async_get_config_entry_diagnostics(hass, home.entry)
    assert not any(word in str(report) for word in ("secret", "Neighbour", "+123"))
    assert not [
        record
        for record in caplog.records
        if DOMAIN in record.name and "secret" in record.getMessage()
    ]


async def test_an_automation_that_only_lights_a_lamp_tells_nobody(hass, home, room):
    lamp = {"triggers": {"trigger": "fall_detect.alarm"}, "actions": {"action": "light.turn_on"}}
    assert await async_setup_component(hass, "automation", {"automation": lamp})
    await home.skip(5)
    assert why(home) == ["unheard"]


async def test_away_by_the_switch_by_a_date_and_from_a_later_day(home, family):
    today = home.now.date()
    await home.call("turn_on", "switch", entity_id=AWAY)
    assert home.state("date.fall_detect_away_until") == str(today + timedelta(days=14))
    await home.call("set_value", "date", entity_id="date.fall_detect_away_until", date=today)
    assert (home.state(AWAY), home.state("date.fall_detect_away_until")) == ("on", str(today))
    await home.call("turn_off", "switch", entity_id=AWAY)
    for days in (-1, 91):
        with pytest.raises(ServiceValidationError):
            await home.call("set_away", until=today + timedelta(days=days))
    tomorrow = str(today + timedelta(days=1))
    assert (await home.configure(home.entry, "away", start=tomorrow, until=str(today)))["errors"]
    await home.configure(home.entry, "away", start=tomorrow, until=tomorrow)
    states = []
    for _ in range(3):
        states.append(home.state(AWAY))
        await home.skip(86400)
    assert states == ["off", "on", "off"]


async def test_a_restart_with_a_clock_that_is_behind_does_not_prolong_a_snooze(home, family):
    await home.call("snooze")
    home.wall_jump_s -= 7200
    await home.restart(down_s=7200)
    assert why(home) == ["snoozed"]
    home.wall_jump_s += 7200
    await home.skip(5)
    assert why(home) == []


async def test_an_unsure_clock_never_holds_a_fall_back(home, node, entry):
    """Snoozed until 11:00, down from 11:05 to 12:05 unknown to the clock, and a fall at 11:35."""
    await home.configure(entry, "inactivity", net=False)
    await home.call("snooze")
    await home.skip(65 * 60)
    node.replay = [node.observation("fall", 1800)]
    home.wall_jump_s -= 3600
    await home.restart(down_s=3600)
    await home.becomes("alarm")
