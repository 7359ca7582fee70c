"""When each of the nodes' sensors last proved that it senses, and which have gone silent.

A node cannot tell a dead sensor from an empty room. The home can: it knows when there was life.
"""

from collections.abc import Iterator, Sequence

from ..alarm import Kind, Observation
from ..alarm.life import UPRIGHT
from ..clock import Clock
from ..link import SensorStatus
from .node import Node
from .record import Proof, Record
from .supervision import Problem

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
SILENT_S = 6 * DAY_S
"""Life goes on in every room, so this long without proof is a problem even with no other sign."""

# Each hour with life in it counts against a sensor that felt none, the more the nearer it was.
# Motion may be a cat's, and steps may be a neighbour's.
IN_THE_HOME, MOTION_HERE, WALK_HERE = 1, 2, 5
TOO_MUCH_MISSED = 30
RECENT_S = 60.0

ROUNDING_S = 120.0
"""A node gives its ages in whole minutes."""
SHOWN_EVERY_S = 900.0


class Proofs:
    """Sensors go by `NODE/SENSOR`."""

    def __init__(self, clock: Clock, record: Record, nodes: Sequence[Node]) -> None:
        self._clock, self._nodes = clock, nodes
        self._proofs, self._walkers = record.proofs, record.walkers
        self._ticked_s = clock.now_s
        self._quiet: dict[str, tuple[float, float]] = {}
        """For each sensor that is watched: its `quiet_s`, and since when that has stood."""
        self.shown: dict[str, tuple[float, bool]] = {}
        """When and whether by the speaker, thinned out so that the recorder stays small."""

    def observe(self, said: Observation) -> None:
        if proof := self._proofs.get(said.sensor):
            self._prove(proof, said.at_s)
        walks = said.kind is Kind.STEP or (said.kind is Kind.WALKING and said.confidence >= UPRIGHT)
        if not said.examined and self._clock.now_s - said.at_s <= RECENT_S:
            self._count(WALK_HERE if walks else MOTION_HERE, but=said.sensor)

    def tick(self, life_age_s: float, *, away: bool) -> None:
        """`life_age_s` is how long ago anything moved, anywhere in the home."""
        now_s = self._clock.now_s
        elapsed_s, self._ticked_s = now_s - self._ticked_s, now_s
        statuses = {
            f"{node.id}/{info.id}": node.status_of(info.id)
            for node in self._nodes
            for info in node.infos
        }
        for gone in self._proofs.keys() - statuses.keys():
            del self._proofs[gone]
            self._quiet.pop(gone, None)
        for sensor, status in statuses.items():
            proof = self._proofs.setdefault(sensor, Proof())
            if status and status.health in ("ok", "degraded"):
                proof.silent_s += 0.0 if away else elapsed_s
                self._read(sensor, proof, status)
            else:
                self._quiet.pop(sensor, None)
            shown_s, _ = self.shown.get(sensor, (None, False))
            if proof.at_s is not None and (
                shown_s is None or proof.at_s >= shown_s + SHOWN_EVERY_S
            ):
                self.shown[sensor] = (proof.at_s, proof.by_speaker)
        if life_age_s <= RECENT_S and not away:
            self._count(IN_THE_HOME)

    def silence(self, sensor: str) -> str | None:
        """Why a sensor that calls itself well is not to be believed, if so."""
        if (proof := self._proofs.get(sensor)) is None:
            return None
        hours = proof.silent_s // HOUR_S
        span = f"{hours // 24:.0f} days" if hours >= 48 else f"{hours:.0f} hours"
        test = "Check its cable and its place, then stamp on the floor beside it."
        if proof.missed >= TOO_MUCH_MISSED:
            return f"It has sensed nothing for {span}, while other sensors saw life. {test}"
        return f"It has sensed nothing for {span}. {test}" if proof.silent_s >= SILENT_S else None

    def problems(self) -> Iterator[Problem]:
        for node in self._nodes:
            for info in node.infos:
                status, why = node.status_of(info.id), self.silence(f"{node.id}/{info.id}")
                if why and status and status.health in ("ok", "degraded"):
                    yield Problem("silent", f"{info.name}: {why}")

    def _read(self, sensor: str, proof: Proof, status: SensorStatus) -> None:
        now_s = self._clock.now_s
        if (age_s := status.proved_age_s) is not None and 0 <= age_s < SILENT_S:
            self._prove(proof, now_s - age_s, by_speaker=True, slack_s=ROUNDING_S)
        if (quiet_s := status.quiet_s) is None:
            # A microphone of the first release hears a walk and says nothing of it.
            if sensor in self._walkers:
                self._quiet[sensor] = (-1.0, now_s)
            else:
                self._quiet.pop(sensor, None)
            return
        # It starts from 0 whenever the source does, so only a fall while it is watched tells.
        before_s, since_s = self._quiet.get(sensor, (quiet_s, now_s))
        if 0 <= quiet_s < before_s or (quiet_s == before_s == 0 and now_s - since_s > ROUNDING_S):
            self._prove(proof, now_s - quiet_s)
        self._quiet[sensor] = (quiet_s, since_s if quiet_s == before_s else now_s)

    def _prove(
        self, proof: Proof, at_s: float, *, by_speaker: bool = False, slack_s: float = 0.0
    ) -> None:
        if proof.at_s is None or at_s > proof.at_s + slack_s:
            proof.at_s, proof.by_speaker = at_s, by_speaker
            proof.silent_s = min(proof.silent_s, max(0.0, self._clock.now_s - at_s))
            proof.missed = proof.missed_this_hour = 0

    def _count(self, weight: int, but: str = "") -> None:
        hour = int(self._clock.now_s // HOUR_S)
        for sensor in self._quiet.keys() - {but}:
            proof = self._proofs[sensor]
            if proof.hour != hour:
                proof.hour, proof.missed_this_hour = hour, 0
            proof.missed += max(0, weight - proof.missed_this_hour)
            proof.missed_this_hour = max(weight, proof.missed_this_hour)
