"""Over random histories, a sensed fall with no sign of life after it reaches a phone in time.

The design allows four exceptions, and each has a bound of its own:

snooze       Five minutes from the end of the snooze in which it happened, prolonged or not.
empty room   Rule 4: half an hour more, and up to twelve hours while the resident seems to sleep.
learning     It is recorded within five minutes, if it has not reached a phone.
calibration  The same.

Time in which Home Assistant is down does not count.
"""

import inspect
import sys
import textwrap
from collections import Counter

import pytest

from custom_components.fall_detect.alarm import RoomAlarm, Stage, proof
from tests.alarm.flat import HOUR_S
from tests.alarm.histories import History

SEEDS = range(500)
BOUND_S = 300
CHECK_S = 600
PENDING_S = 45
SOUNDED = (Stage.ALARM, Stage.ACKNOWLEDGED)
ON_A_PHONE = (Stage.CHECK, *SOUNDED)


class Wait:
    """From a fall to its deadline."""

    def __init__(self, seed):
        self.history = history = History(seed)
        history.before()
        history.falls()
        self.flat, self.room, self.fall = history.flat, history.room, history.fall
        self.age_s = self.room.now_s - self.fall.at_s
        self.exception = self._exception()
        self._arrived_s = self.room.now_s
        self._snoozed_until_s = self.room.alarm.state.snooze.until_s
        self._began_s = self.flat.running_s - self.age_s * (self.age_s <= 8)
        self._slept = False
        history.on_snooze = self._snoozed

    def _exception(self):
        state, at_s = self.room.alarm.state, self.fall.at_s
        if state.learning.covers(at_s) and state.learning.covers(self.room.now_s):
            return "learning"
        if not self.fall.exact:
            return None
        if state.calibration.covers(at_s):
            return "calibration"
        empty = self.flat.home.surroundings(self.room.name, self.age_s).empty
        if empty:
            assert at_s - self.room.crossed_s > BOUND_S
            return "empty room"
        return "snooze" if state.snooze.covers(at_s) else None

    def _snoozed(self):
        until_s = self.room.alarm.state.snooze.until_s
        fresh = self.room.now_s <= self._arrived_s + PENDING_S
        self._snoozed_until_s = until_s if fresh else min(until_s, self._snoozed_until_s)

    def left_s(self):
        """Until the deadline, as far as it is known yet."""
        flat, room = self.flat, self.room
        bound_s = BOUND_S
        if self.exception == "snooze":
            bound_s += max(0, self._snoozed_until_s - self._arrived_s)
        if self.exception == "empty room":
            self._slept |= flat.home.surroundings(room.name).asleep
            bound_s += 12 * HOUR_S if self._slept else HOUR_S / 2
        return self._began_s + bound_s - flat.running_s

    def passes(self, each_moment=lambda: None):
        """Things happen that are no sign of life, and then nothing does."""
        self.flat.each_moment = lambda: (self.left_s(), each_moment())
        for _ in range(self.history.rng.randint(0, 12)):
            if self.left_s() > 90:
                self.history.meanwhile()
        while (left_s := self.left_s()) > 1e-3 and self.room.stage not in SOUNDED:
            self.flat.wait(min(left_s, 600))

    def recorded(self):
        return any(self.fall in past.evidence for past in self.room.alarm.state.history)


def lies_still(seed):
    """Returns how the history went."""
    wait = Wait(seed)
    room, flat = wait.room, wait.flat
    if wait.exception in ("learning", "calibration"):
        wait.passes()
        assert wait.recorded() or room.stage in ON_A_PHONE, (seed, room.changes)
        return wait.exception
    already = room.stage in SOUNDED
    wait.passes()
    assert room.stage in (ON_A_PHONE if flat.carers else SOUNDED), (seed, room.changes)
    first = room.stage
    flat.wait(CHECK_S * (first is Stage.CHECK))
    assert room.stage in SOUNDED, (seed, room.changes)
    if already or wait.exception:
        return wait.exception or "at once"
    return "by a check" if room.alarm.incident.reached("check") else "by an alarm"


def says_fine(seed):
    """From the floor, whenever they are asked. Returns how the history went."""
    wait = Wait(seed)
    room, flat = wait.room, wait.flat
    if wait.exception or room.stage in ON_A_PHONE:
        return "left out"
    suspected, answers = (
        room.stage is Stage.SUSPECTED and wait.fall in room.alarm.incident.falls,
        [],
    )

    def answer():
        if room.stage in (Stage.SUSPECTED, Stage.QUESTION):
            answers.append(room.now_s)
            room.do("fine")

    answer()
    wait.passes(answer)
    flat.wait(1.5 * HOUR_S + BOUND_S)
    if room.stage in ON_A_PHONE:
        return "on a phone"
    assert not suspected, (seed, room.changes)
    assert len(answers) >= 2, (seed, room.changes)
    return "believed twice"


def test_a_sensed_fall_with_no_sign_of_life_after_it_reaches_a_phone_in_time():
    ways = Counter(map(lies_still, SEEDS))
    assert min(ways["by a check"], ways["by an alarm"]) >= 100
    assert min(ways[name] for name in ("snooze", "empty room", "learning", "calibration")) >= 5


def test_one_who_says_fine_from_the_floor_is_asked_again_and_after_a_suspected_fall_checked_on():
    ways = Counter(map(says_fine, SEEDS[:150]))
    assert min(ways["on a phone"], ways["believed twice"]) >= 10


MUTANTS = {
    "a doubt is dropped": (RoomAlarm, "_doubt", "if held:", "if True:"),
    "a disputed fall waits": (RoomAlarm, "_lower", "self._due_s(incident)", "now_s + 300"),
    "a later doubt puts off an earlier": (RoomAlarm, "_watch", "min(due_s", "max(due_s"),
    "merging forgets the graver": (RoomAlarm, "_absorb", "max(incident.gr", "min(incident.gr"),
    "a pet or visitor is proof": (proof, "_ends", "return sign.sure or", "return True or"),
    "a sign from before counts": (proof, "_since", "incident.since_s +", "0 *"),
    "an undelivered check waits": (RoomAlarm, "_check", "undelivered_s", "check_s"),
    "a snooze drops the fall": (RoomAlarm, "_doubt", "state.calibration", "state.snooze"),
    "a sleeper puts it off for ever": (RoomAlarm, "_quiet_until_s", "LONGEST_QUIET_S", "1e9"),
    "a drill hides a doubt": (RoomAlarm, "_busy", " or incident.cause is Cause.DRILL", ""),
    "away is silent": (RoomAlarm, "_doubt", "(away and not sensed)", "away"),
}
MUTANTS_OF_BELIEF = {
    "fine ends a suspected fall": (RoomAlarm, "_believe", "if incident.falls:", "if False:"),
    "fine ends a doubt": (RoomAlarm, "_believe", ">= incident.gravity", ">= 0"),
}


@pytest.mark.parametrize("name", [*MUTANTS, *MUTANTS_OF_BELIEF])
def test_the_property_fails_when_a_rule_is_broken(monkeypatch, name):
    owner, function, right, wrong = (MUTANTS | MUTANTS_OF_BELIEF)[name]
    original = getattr(owner, function)
    source, made = textwrap.dedent(inspect.getsource(original)), {}
    assert source.count(right) == 1
    exec(source.replace(right, wrong), vars(sys.modules[original.__module__]), made)
    monkeypatch.setattr(owner, function, made[function])
    with pytest.raises(AssertionError, match=r"^\(\d+, \["):
        list(map(lies_still if name in MUTANTS else says_fine, SEEDS))
