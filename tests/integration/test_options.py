"""Settings, calibration and the walk test."""

import pytest

from custom_components.fall_detect.flows import walk_test
from tests.integration.home import FALL, until

ZONE = {"name": "bed", "x_from_m": 0, "x_to_m": 2, "y_from_m": 2, "y_to_m": 4}


class Dialog:
    def __init__(self, hass, entry):
        self.flows, self.entry = hass.config_entries.options, entry

    async def open(self, page):
        self.id = (await self.flows.async_init(self.entry.entry_id))["flow_id"]
        return await self.submit(next_step_id=page)

    async def submit(self, **fields):
        return await self.flows.async_configure(self.id, fields)

    async def progress(self, step_id):
        await until(lambda: self.flows.async_get(self.id)["step_id"] != step_id)
        return await self.flows.async_configure(self.id)


@pytest.fixture
def dialog(hass, entry):
    return Dialog(hass, entry)


async def test_pages_keep_each_others_settings(home, entry):
    await home.configure(entry, "alarm", confirm_s=45, sensitivity="low")
    await home.configure(entry, "layout", width_m=3, length_m=4, zones=[ZONE])
    await home.configure(entry, "layout", width_m=3, length_m=5)
    assert float(home.state("number.living_room_confirm_time")) == 45
    assert (entry.options["zones"], entry.options["length_m"]) == ([], 5)


async def test_the_smallest_zone_counts_and_walls_catch_stray_positions(home, node, entry):
    pillow = {"name": "pillow", "x_from_m": 1, "x_to_m": 0, "y_from_m": 3, "y_to_m": 4}
    await home.configure(entry, "layout", width_m=3, length_m=4, zones=[ZONE, pillow])
    await node.fall(at=(-0.2, 4.1))
    await home.becomes("pillow", "sensor.living_room_fall_location")


@pytest.mark.parametrize(
    ("change", "error"),
    [({"name": " "}, "zone_name"), ({"x_to_m": 0}, "zone_empty"), ({"y_to_m": 9}, "zone_outside")],
)
async def test_a_bad_zone_is_refused(home, entry, change, error):
    result = await home.configure(entry, "layout", width_m=3, length_m=4, zones=[ZONE | change])
    assert (result["errors"], entry.options) == ({"base": error}, {})


async def test_the_alarm_cannot_be_its_own_input(home, entry):
    result = await home.configure(entry, "inputs", help_inputs=[FALL])
    assert result["errors"] == {"base": "own_entity"}


async def test_calibration_from_start_to_result(home, node, dialog):
    await dialog.open("calibrate")
    form = await dialog.submit()
    suggested = {str(key): key.description["suggested_value"] for key in form["data_schema"].schema}
    assert suggested == {"x_m": 1.5, "y_m": 2.4}

    await node.set_health("floor", "paused", "calibrating", sensor_xy_m=None)
    await home.becomes("not_monitoring")
    await node.fall(sensor="speaker", age_s=0)
    await until(lambda: node.acks)

    node.answers["calibrate_spot"] = {"ok": False, "error": "No heel drop was felt."}
    await dialog.submit(**suggested)
    missed = await dialog.progress("listen")
    assert missed["description_placeholders"] == {"error": "No heel drop was felt."}
    node.answers["calibrate_spot"] = {"data": {"spots": 1}}
    await dialog.submit(next_step_id="spot")
    await dialog.submit(x_m=1, y_m=2)
    assert (await dialog.progress("listen"))["step_id"] == "spot_done"
    assert node.commands[-1]["args"] == {"x_m": 1, "y_m": 2, "seconds": 10}

    node.answers["calibrate_finish"] = {"data": {"error_m": 0.12, "summary": "Fitted."}}
    result = await dialog.submit(next_step_id="finish")
    assert result["description_placeholders"] == {"summary": "Fitted.", "error_cm": "12"}
    await node.set_health("floor", "ok")
    await home.becomes("clear")
    await home.skip(60)
    assert home.types == ["ignored"]


@pytest.mark.parametrize("refused", ["calibrate_start", "calibrate_finish"])
async def test_a_refused_calibration_gives_the_reason(node, dialog, refused):
    node.answers[refused] = {"ok": False, "error": "Too few spots."}
    await dialog.open("calibrate")
    result = await dialog.submit()
    if refused == "calibrate_finish":
        await dialog.submit(x_m=1, y_m=1)
        await dialog.progress("listen")
        result = await dialog.submit(next_step_id="finish")
    assert result["reason"] == "calibration_failed"
    assert result["description_placeholders"] == {"error": "Too few spots."}


async def test_closing_the_dialog_ends_the_calibration(node, dialog):
    await dialog.open("calibrate")
    await dialog.submit()
    dialog.flows.async_abort(dialog.id)
    await until(lambda: node.commands[-1]["name"] == "calibrate_cancel")


async def test_a_room_that_is_not_running_cannot_be_tested(hass, entry, dialog):
    await hass.config_entries.async_unload(entry.entry_id)
    assert (await dialog.open("calibrate"))["reason"] == "nothing_to_calibrate"
    assert (await dialog.open("walk_test"))["reason"] == "not_loaded"


async def test_the_walk_test_shows_what_each_sensor_covers(home, node, dialog, monkeypatch):
    monkeypatch.setattr(walk_test, "WALK_S", 600)
    await dialog.open("walk_test")
    await dialog.submit(place="by the | door")
    await home.skip(4)
    for step in node.walk()[-4:]:
        await node.send(step)
    await until(lambda: len(dialog.entry.runtime_data.activity.steps) == 4)
    await home.skip(walk_test.WALK_S)
    await dialog.progress("walking")
    result = await dialog.submit(next_step_id="walk_done")
    assert result["description_placeholders"]["table"].splitlines() == [
        "|  | Floor | Speaker |",
        "| - | - | - |",
        r"| by the \| door | ✓ 4 | ✗ 0 |",
    ]
