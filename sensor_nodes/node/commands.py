"""Carries out the commands of docs/protocol.md."""

import asyncio
import logging
from collections.abc import Mapping

import voluptuous as vol

from sensor_nodes.errors import InputError, NodeError
from sensor_nodes.node.learner import USE_SHIPPED_MODEL, Learner
from sensor_nodes.node.memory import Answer
from sensor_nodes.node.messages import ARGUMENTS, Message, source_controls
from sensor_nodes.node.sensor import Sensor

_LOGGER = logging.getLogger(__name__)


async def answer(
    command: Message, sensors: Mapping[str, Sensor], learners: Mapping[str, Learner]
) -> Message:
    """The `result`, whatever goes wrong."""
    result = {"type": "result", "id": command["id"]}
    try:
        return {**result, "ok": True, "data": await _carry_out(command, sensors, learners)}
    except NodeError as error:
        reason = str(error)
    except vol.Invalid as error:
        reason = f"The command's arguments are not valid: {error}."
    except Exception:
        _LOGGER.exception("The command %r failed", command["name"])
        reason = "The node met a fault. Its log says more."
    return {**result, "ok": False, "error": reason[:1000]}


async def _carry_out(
    command: Message, sensors: Mapping[str, Sensor], learners: Mapping[str, Learner]
) -> Message:
    name, args = command["name"], command["args"]
    if (sensor := sensors.get(command["sensor"])) is None:
        raise InputError(f"This node has no sensor '{command['sensor']}'.")
    if name in ARGUMENTS:
        args = ARGUMENTS[name](args)
    learner = learners.get(command["sensor"])
    match name:
        case "label":
            if learner is None:
                raise InputError(
                    f"Sensor '{command['sensor']}' cannot learn: its model has too few reference "
                    "events. Use a shipped model, or train on more clips."
                )
            await learner.answer((args["boot_id"], args["seq"]), Answer[args["label"].upper()])
        case "control" if learner and args["control"] == USE_SHIPPED_MODEL.id:
            await learner.use_shipped_model()
        case "control":
            await _control(sensor, sensors, args["control"], args["on"])
        case "calibrate_start":
            sensor.calibrator.start()
        case "calibrate_spot":
            spot_m = (float(args["x_m"]), float(args["y_m"]))
            return {"spots": await sensor.calibrator.listen(spot_m, args["seconds"])}
        case "calibrate_finish":
            calibration = await sensor.calibrator.finish()
            sensor.restart_detector()
            return {"error_m": calibration.error_m, "summary": calibration.summary}
        case "calibrate_cancel":
            sensor.calibrator.cancel()
        case _:
            raise InputError(f"This node does not know the command '{name}'. Upgrade fall-node.")
    return {}


async def _control(
    sensor: Sensor, sensors: Mapping[str, Sensor], control_id: str, on: bool | None
) -> None:
    for source, control in source_controls(sensor, sensors.values()):
        if control.id == control_id:
            if control.on is not None and on is None:
                raise InputError(f"'{control_id}' is a switch. Say whether it is to be on.")
            await asyncio.to_thread(source.control, control_id, on)
            return
    raise InputError(f"This source has no control '{control_id}'.")
