"""Random days in a flat: anything at all, then a fall, then all but a sign of life."""

import random
from contextlib import suppress
from dataclasses import replace

from custom_components.fall_detect.alarm import Clue, Health, Outcome, RefusedError, Sensitivity
from tests.alarm.flat import ACROSS, HOUR_S, THUDS, Flat
from tests.alarm.stage import FLOOR, MIC, SPEAKER, SPOT

KITS = [(FLOOR,), (SPEAKER, MIC), (FLOOR, MIC), (FLOOR, SPEAKER, MIC), (FLOOR, SPEAKER, MIC)]


class History:
    """It knows what is true of the flat. The alarm knows only what it is told."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.kit = rng.choice(KITS)
        alone = rng.random() < 0.3
        pets, visitors = (rng.choice([None, False, True]) for _ in range(2))
        self.has_pet, self.has_visitor = (
            not alone if said is None else said for said in (pets, visitors)
        )
        self.flat = Flat(
            pets=pets,
            visitors=visitors,
            has_door=rng.random() < 0.5,
            can_ask=rng.random() < 0.7,
            carers=rng.random() < 0.5,
            net=rng.random() < 0.5,
            hour=rng.choice([0, 1, 9, 15, 23]),
            sensors=self.kit,
            lives_alone=alone,
            sensitivity=rng.choice(list(Sensitivity)),
            confirm_s=rng.choice([5, 30, 30, 180]),
        )
        self.room = rng.choice(self.flat.rooms)
        """Where the fall is."""
        self.others = [room for room in self.flat.rooms if room is not self.room]
        self.fall = None
        self.sent = []
        self.on_snooze = lambda: None

    def before(self):
        signs = [self.resident, self.resident, self.recovery, self.answer, self.answer]
        for _ in range(self.rng.randint(0, 10)):
            self.rng.choice([*self.no_signs(), *signs, self.long_pause])()
        if self.rng.random() < 0.2:
            self.others[-1].crosses()
            self.flat.wait(HOUR_S)
        elif (
            mode := self.rng.choice(["snooze", "learn", "calibrate", *[None] * 15])
        ) == "calibrate":
            self.room.sensors(replace(self.kit[0], health=Health.CALIBRATING), *self.kit[1:])
        elif mode:
            self.room.do(mode, 900)
        if self.room.alarm.incident and self.rng.random() < 0.8:
            self.room.do("resolve", Outcome.FALSE_ALARM)

    def falls(self):
        """One sensor reports it: promptly, or after an outage."""
        rng, room = self.rng, self.room
        age_s, exact = rng.choice([(3, True)] * 5 + [(8, True), (60, True), (900, False)])
        self.flat.wait(age_s + 3)
        self.fall = self._reports(room, age_s, exact=exact)

    def meanwhile(self):
        self.rng.choice(self.no_signs())()

    def no_signs(self):
        return [
            *(self.pause, self.pause, self.struggle, self.crawl, self.vacuum, self.radar),
            *(self.another_fall, self.another_fall, self.stumble, self.replay, self.restart),
            *(self.health, self.mode, self.drill, self.away, self.worry, self.stale_answer),
            *(self.shout, self.blow_then_shout),
            *[self.pet] * self.has_pet,
            *[self.visitor, self.visitor_trips] * self.has_visitor,
        ]

    def _any(self):
        return self.rng.choice([self.room, *self.flat.rooms])

    def _reports(self, room, age_s=3, **how):
        rng = self.rng
        sensor, *others = rng.sample(self.kit, len(self.kit))
        sure = rng.choice([0.3, 0.6, 0.8, 0.99])
        fall = room.said("fall", age_s, SPOT if sensor is FLOOR else None, sure, sensor.id, **how)
        words = [
            room.said("impact", age_s, None, rng.choice([0.0, 0.01, 0.3]), other.id, **how)
            for other in others
            if rng.random() < 0.4
        ]
        room.observe(fall, *words)
        self.sent += [(room, said) for said in (fall, *words)]
        return fall

    def resident(self):
        room = self._any()
        self.rng.choice([room.crosses, lambda: room.walking(4), self.flat.switch, self.flat.door])()

    def recovery(self):
        room = self._any()
        room.fall()
        room.walks_away()

    def answer(self):
        action = self.rng.choice(["fine", "fine", "cancel", "acknowledge", "unwell"])
        with suppress(RefusedError):
            self._any().do(action)

    def pause(self):
        self.flat.wait(self.rng.choice([1, 10, 40, 80]))

    def long_pause(self):
        self.flat.wait(self.rng.choice([100, 560, 1500]))

    def struggle(self):
        self.room.steps(*THUDS, every_s=1.3)
        self.room.observe(self.room.said("motion", sensor="speaker"))
        self.flat.wait(3)

    def shout(self):
        """To a satellite, with an arm that a motion sensor of no known place sees."""
        self.flat.home.handled(Clue.VOICE, "Satellite", self._any().name)
        self.flat.home.motion("Motion", "unknown", placed=False)

    def blow_then_shout(self):
        """What would end a lesser doubt must not end the one that it has joined."""
        self.room.stumble()
        self.flat.wait(45)
        self.shout()

    def crawl(self):
        for _ in range(4):
            self.flat.wait(2)
            self.room.observe(self.room.said("walking", confidence=0.4, sensor="speaker"))

    def _roams(self):
        room = self._any()
        room.walking(4)
        self.flat.arrives(room)
        self.flat.wait(4)

    def vacuum(self):
        self.flat.home.set_vacuum(True)
        self._roams()
        self.flat.home.set_vacuum(False)

    def pet(self):
        self._roams()
        self._any().steps(*((1.0, 1.3 + 0.25 * n) for n in range(9)), every_s=0.25)
        self.flat.wait(3)

    def visitor(self):
        self.flat.door()
        if self.flat.settings.visitors:
            self.flat.switch()
        self.rng.choice([self.room.visit, self._any().crosses, self._roams])()
        self.flat.wait(3)

    def visitor_trips(self):
        """Or drops something heavy, gathers it up and walks off."""
        self.flat.door()
        room = self._any()
        self.flat.wait(6)
        room.fall(at=(2.4, 4.0))
        room.gets_up()
        room.steps(*ACROSS)
        self.flat.wait(3)

    def radar(self):
        self._any().do("set_lying", self.rng.choice(["Radar", None, None]))

    def another_fall(self):
        self.flat.wait(self.rng.choice([6, 40, 80]))
        self._reports(self._any())

    def stumble(self):
        self._any().stumble()

    def replay(self):
        for room in self.flat.rooms:
            room.observe(*(said for source, said in self.sent if source is room))

    def restart(self):
        self.flat.restart(self.rng.choice([0, 20, 20, 4000]))

    def health(self):
        healths = [Health.OK] * 6 + list(Health)
        self._any().sensors(*(replace(one, health=self.rng.choice(healths)) for one in self.kit))

    def mode(self):
        self._any().do(
            self.rng.choice(["snooze", "snooze", "learn"]), self.rng.choice([0, 50, 900])
        )
        self.on_snooze()

    def drill(self):
        room = self._any()
        with suppress(RefusedError):
            room.do("drill")
            if self.rng.random() < 0.5:
                room.do(self.rng.choice(["cancel", "fine"]))

    def away(self):
        self.flat.home.set_away(self.rng.choice([0, 48 * HOUR_S]))

    def worry(self):
        self._any().do("worry")

    def stale_answer(self):
        """A voice says "fine" in another room, or a tap ends what was there before the fall."""
        room = self.rng.choice(self.others)
        if not (incident := room.alarm.incident):
            return
        age_s = room.now_s - incident.since_s
        older = self.fall is None or age_s > self.room.now_s - self.fall.at_s + 3
        with suppress(RefusedError):
            room.do("cancel" if older else "fine")
