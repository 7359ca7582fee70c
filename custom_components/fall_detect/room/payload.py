"""Incidents as events and action responses show them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ..alarm import Cause, Change, Incident, Point, Reason, Transition
from ..alarm.rooms import Felt, felt, search_order
from ..clock import wall_time
from .options import Options


class Identity(NamedTuple):
    """How events name a room."""

    room: str
    entry_id: str
    device_id: str


def coordinates(at_m: Point | None) -> dict[str, float | None]:
    return {"x_m": round(at_m[0], 2) if at_m else None, "y_m": round(at_m[1], 2) if at_m else None}


def summary(options: Options, incident: Incident) -> dict[str, Any]:
    return {
        "incident_id": incident.id,
        "cause": incident.cause.value,
        "drill": incident.cause is Cause.DRILL,
        "time": _time(incident, incident.at_s),
        "zone": options.zone_at(incident.position_m),
        **coordinates(incident.position_m),
        "reason": incident.reason,
        "reminder": incident.reminder,
        "acknowledged_by": incident.acknowledged_by,
        "outcome": incident.outcome.value if incident.outcome else None,
        "late_s": round(incident.late_s),
        "stage": incident.stage.value,
        "anywhere": incident.anywhere,
        "time_exact": all(fall.exact for fall in incident.falls[:1]),
    }


def incident_event(
    room: Identity,
    options: Options,
    transition: Transition,
    now_s: float,
    elsewhere: Iterable[Felt | None],
) -> dict[str, Any]:
    incident = transition.incident
    own = felt(room.room, incident, now_s)
    order = search_order(own, elsewhere) if own else [room.room]
    return {
        "type": transition.change.value,
        **room._asdict(),
        **summary(options, incident),
        "status": incident.status.value,
        "by": transition.by,
        "reason_code": str(transition.code),
        "reasons": [_coded(reason) for reason in incident.reasons],
        "sounded": incident.reached(Change.ALARM),
        "go_first": order[0],
        "also_felt_in": [name for name in order if name != room.room],
    }


def details(room: Identity, options: Options, incident: Incident) -> dict[str, Any]:
    return {
        **room._asdict(),
        **summary(options, incident),
        "status": incident.status.value,
        "answered": incident.answered,
        "learning": incident.learning,
        "evidence": [
            {
                "sensor": incident.sensor_names.get(said.sensor, said.sensor),
                "kind": said.kind.value,
                "confidence": said.confidence,
                "time": _time(incident, said.at_s),
                **coordinates(said.position_m),
                "uncertain": said.uncertain,
            }
            for said in incident.evidence
        ],
        "log": [
            {
                "type": entry.change.value,
                "time": _time(incident, entry.at_s),
                "by": entry.by,
                "reason": entry.reason,
                "reason_code": str(entry.code),
            }
            for entry in incident.log
        ],
    }


def _coded(reason: Reason) -> dict[str, Any]:
    return {"code": reason.code, "args": dict(reason.args), "parts": [*map(_coded, reason.parts)]}


def _time(incident: Incident, at_s: float) -> str:
    return wall_time(incident.epoch_s + at_s).isoformat()
