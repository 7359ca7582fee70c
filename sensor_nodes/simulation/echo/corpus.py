"""The training echoes: every kind of motion, under far more varied acoustics than a rig's.

Falls and other movements go through the same draws, so that no treatment gives the label away.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from sensor_nodes.simulation.echo.disturbances import add_at, burst, clatter, silence, unsteady_tone
from sensor_nodes.simulation.echo.radar import Doppler, measured_echo
from sensor_nodes.simulation.echo.trials import (
    Site,
    Take,
    draw_site,
    recorded_take,
    story_take,
)
from sensor_nodes.simulation.motion.gestures import gesture
from sensor_nodes.simulation.motion.recorded import Trial, cleaned
from sensor_nodes.simulation.motion.track import Track, wander
from sensor_nodes.simulation.scenarios import FROM_STANDING
from sensor_nodes.simulation.stage import APPLIANCES, PETS, Stage, draw_person, draw_pet
from sensor_nodes.simulation.story import FALLS, Activity, Body, Story
from sensor_nodes.stream import Floats

A = Activity
PROCEDURAL = "procedural"
# How often each procedural activity is told, where not once. None is an empty room.
_TELLINGS: dict[Activity | None, float] = {
    **dict.fromkeys(Activity, 1),
    **dict.fromkeys(FALLS, 2),
    **dict.fromkeys(FROM_STANDING, 4),
    **dict.fromkeys((A.DROP_BOOK, A.DROP_BOTTLE, A.DROP_PAN, A.DROP_BAG), 2),
    A.JUMP: 3,
    A.WALK: 8,
    **dict.fromkeys((A.DROP_ONTO_BED, A.DROP_ONTO_SOFA, A.SIT_DOWN_HARD), 5),
    A.PET_JUMP: 4,
    **dict.fromkeys((A.SLAM_DOOR, A.TOPPLE_CHAIR), 6),
    **dict.fromkeys((A.PICK_UP, A.SIT_DOWN, A.SIT_ON_FLOOR, A.STAND_UP), 2),
    **dict.fromkeys((A.WASHING_MACHINE, A.GET_UP, A.STRUGGLE, A.STAMP, A.HEEL_DROP), 0.5),
    A.TELEVISION: 0,
    None: 3,
}
_FROM_REST = (A.FALL_FROM_BED, A.FALL_FROM_CHAIR, A.STAND_UP, A.GET_UP, A.STRUGGLE, A.WALK)


@dataclass(frozen=True, slots=True)
class Lesson:
    take: Take
    site: Site
    activity: str
    subject: str


def lessons(trials: Sequence[Trial], *, count: int, seed: int) -> Iterator[Lesson]:
    """A third are recorded motion, and three in ten are falls."""
    rng = np.random.default_rng([seed, 24])
    falls = [trial for trial in trials if trial.is_fall]
    others = [trial for trial in trials if not trial.is_fall]
    # Brisk movements teach more than washing hands does.
    briskness = np.array([_briskness(trial) for trial in others])
    # So do the rare activities, such as jumping and lying down.
    kinds = Counter(trial.activity for trial in others)
    briskness /= np.array([min(kinds[trial.activity], 50) for trial in others]) ** 0.5
    tellings = np.array(list(_TELLINGS.values()))
    clean: dict[str, Floats] = {}
    for _ in range(count):
        site, points, draw = _varied_site(rng), int(rng.integers(8, 26)), rng.random()
        activity, subject = "gesture", PROCEDURAL
        if draw < 0.33 and falls and others:
            trial = others[rng.choice(len(others), p=briskness / briskness.sum())]
            trial = falls[rng.integers(len(falls))] if draw < 0.13 else trial
            if trial.name not in clean:
                clean[trial.name] = cleaned(trial, smooth_s=0.025)
            take = _recorded(trial, clean[trial.name], site, rng, points)
            activity, subject = trial.activity, trial.subject
        elif draw < 0.97:
            told = list(_TELLINGS)[rng.choice(len(tellings), p=tellings / tellings.sum())]
            if told is A.WALK and rng.random() < 0.6:
                site, story = _leaving(site, rng)
            else:
                story = _story(told, site, rng)
            take = story_take(story, site, points=points, linger_s=1.7)
            activity = told or "quiet"
        else:
            take = Take([gesture(site.acoustics.device_m, rng)], 5, None)
        yield Lesson(_disturbed(_glinting(take, rng), rng), site, activity, subject)


def departures(*, count: int, seed: int) -> Iterator[Lesson]:
    """Somebody walks off and one stride flares, which is the nearest that a walk comes to a fall.

    Most stand up first. The faint echo that goes on afterwards is what tells the two apart.
    """
    rng = np.random.default_rng([seed, 25])
    for _ in range(count):
        site, story = _leaving(_varied_site(rng), rng)
        (walk,) = story.actions
        if rng.random() < 0.7:
            assert walk.body is not None
            rise = Stage(site.room, int(rng.integers(2**31))).enter(walk.body, time_s=0)
            up = replace(rise.do(A.STAND_UP), start_m=walk.start_m, end_m=walk.start_m)
            up = replace(up, start_s=rng.uniform(-0.5, 1), duration_s=rng.uniform(0.9, 1.8))
            walk = replace(walk, start_s=up.end_s + rng.uniform(0, 0.3))
            story = Story(round(walk.end_s + 1.5, 2), (up, walk))
        take = story_take(story, site, points=int(rng.integers(8, 26)), linger_s=1.7)
        take = _glinting(take, rng, share=1, brighter_db=(6, 18))
        yield Lesson(_disturbed(take, rng), site, A.WALK, PROCEDURAL)


def measured(doppler: Doppler, rng: Generator) -> Lesson:
    """A real movement, as a quicker or slower person would make it in another room."""
    site, pace = _varied_site(rng), np.exp(rng.uniform(-0.15, 0.15))
    doppler = replace(
        doppler,
        power=doppler.power * 10 ** (rng.uniform(-5, 8) / 10),
        speeds_m_s=doppler.speeds_m_s * pace * rng.uniform(0.95, 1.05),
        rate_hz=doppler.rate_hz * pace,
    )
    walks = doppler.activity == "walk"
    start_s = rng.uniform(3.5, 4.5) if walks else rng.uniform(1, 2.2)
    fall_s = start_s + doppler.fastest_s + 0.3 if doppler.is_fall else None
    take = alone = Take([], 2 * start_s + doppler.duration_s, fall_s)
    if not walks and rng.random() < 0.2:
        take = _after_a_walk(take, site, rng, points=10)
    echo = measured_echo(
        doppler,
        rng,
        carrier_hz=site.acoustics.carrier_hz,
        start_s=start_s + take.duration_s - alone.duration_s,
        duration_s=take.duration_s,
    )
    take = _disturbed(replace(take, measured=echo), rng)
    return Lesson(take, site, doppler.activity, doppler.subject)


def _briskness(trial: Trial) -> float:
    trunk_m = trial.joints_m[:, :4].mean(axis=1)
    return 0.3 + min(1.5, float(np.linalg.norm(trunk_m[8:] - trunk_m[:-8], axis=1).max()) * 4) ** 2


def _varied_site(rng: Generator) -> Site:
    site = draw_site(rng, rng.uniform(0.8, 5))
    bare, loudest_db = rng.random() < 0.3, 7 + 4 * site.distance_m
    acoustics = replace(
        site.acoustics,
        device_m=(*site.acoustics.device_m[:2], rng.uniform(0.4, 2.2)),
        carrier_hz=rng.uniform(18_000, 21_000),
        carrier_to_noise_db=rng.uniform(65, 79) if rng.random() < 0.9 else rng.uniform(79, 100),
        skirt_db=rng.uniform(-65, -35),
        echo_db=rng.uniform(-3, 7) if rng.random() < 0.6 else rng.uniform(7, loudest_db),
        floor=site.acoustics.floor * rng.uniform(0.3, 1.1),
        walls=rng.uniform(0, 0.2) if bare else rng.uniform(0.2, 0.8),
        beam=rng.uniform(0, 2) * (rng.random() < 0.7),
        gloss=rng.uniform(0, 0.97) * (rng.random() < 0.8),
        flutter=rng.uniform(0, 0.25) * (rng.random() < 0.7),
        blocked_db=rng.uniform(3, 12) * (rng.random() < 0.15),
        blocked_below_m=rng.uniform(0.6, 2),
        diffuse=rng.uniform(0, 0.25) * (rng.random() < 0.3),
        twice=rng.uniform(0, 0.5) * (rng.random() < 0.25),
    )
    return replace(site, acoustics=acoustics)


def _recorded(trial: Trial, joints_m: Floats, site: Site, rng: Generator, points: int) -> Take:
    joints_m = gaussian_filter1d(
        joints_m, rng.uniform(0, 0.07) * trial.rate_hz + 0.1, 0, mode="nearest"
    )
    if rng.random() < 0.3:
        # A tracker that is cleaned less well leaves the limbs trembling, whatever the person does.
        times_s = np.arange(len(joints_m)) / trial.rate_hz
        tremble = wander(rng, times_s, 42, top_hz=5).reshape(-1, 14, 3)
        fits = np.maximum(0, wander(rng, times_s, 14, top_hz=0.7))[..., None]
        joints_m[:, 4:] += rng.uniform(0.003, 0.02) * fits * tremble
    take = recorded_take(
        trial,
        joints_m * rng.uniform(0.92, 1.1),
        site,
        rng,
        stays=rng.random() < (0.5 if trial.is_fall else 0.15),
        speed=rng.uniform(0.88, 1.15),
        longest_s=5,
        before_s=rng.uniform(0.4, 2.2),
        after_s=rng.uniform(1.5, 2.5),
        points=points,
    )
    return _after_a_walk(take, site, rng, points) if rng.random() < 0.25 else take


def _after_a_walk(take: Take, site: Site, rng: Generator, points: int) -> Take:
    """The recorded fallers all stand still first, which a model must not come to rely on."""
    stage = Stage(site.room, int(rng.integers(2**31)))
    walker = stage.enter(draw_person(rng), time_s=0)
    walk = walker.walk(stage.near(walker.at_m, rng.uniform(1, 2.2)))
    key_s = take.fall_s or rng.uniform(0.4, 0.7) * take.duration_s
    # The room is still for a moment first, as it is in a stream that has run for a while.
    start_s = key_s - rng.uniform(0.7, 1.3) - walk.duration_s
    late_s = max(0, rng.uniform(0.6, 1.6) - start_s)
    story = Story(key_s + late_s, (replace(walk, start_s=start_s + late_s),))
    moving = [replace(track, start_s=track.start_s + late_s) for track in take.moving]
    moving += story_take(story, site, points=points, linger_s=0.3).moving
    return Take(moving, take.duration_s + late_s, take.fall_s and take.fall_s + late_s)


def _story(activity: Activity | None, site: Site, rng: Generator) -> Story:
    """The activity, often with a walk before it and something after it, at a varied pace."""
    if activity is None:
        return Story(5)
    stage = Stage(site.room, int(rng.integers(2**31)))
    body = draw_pet(rng) if activity in PETS else draw_person(rng)
    if activity not in PETS and rng.random() < 0.3:
        body = Body(body.mass_kg, body.height_m, rng.uniform(0.6, 0.8), rng.uniform(0.45, 0.6))
    actor = stage.enter(body, time_s=rng.uniform(0.6, 2.4))
    walk = A.PET_WALK if activity in PETS else A.WALK
    trips = activity in FROM_STANDING
    if activity not in (*_FROM_REST, *APPLIANCES) and rng.random() < (0.8 if trips else 0.55):
        actor.walk(stage.near(actor.at_m, rng.uniform(1, 2.6)), activity=walk)
        actor.wait(0, 0.01 if rng.random() < (0.8 if trips else 0.3) else 1.5)
    action = actor.do(activity)
    if activity is A.FAN:
        action = stage.actions[-1] = replace(action, duration_s=rng.uniform(5, 22))
    elif activity not in (A.WALK, A.PET_WALK):
        # The young do in a second what takes the old two.
        quickest = 0.55 if action.duration_s > 1.4 and activity not in FALLS else 0.85
        action = replace(action, duration_s=min(6, action.duration_s * rng.uniform(quickest, 1.25)))
        if activity is A.JUMP and rng.random() < 0.4:
            action = replace(action, end_m=stage.near(action.start_m, rng.uniform(0.3, 1.2)))
        stage.actions[-1] = action
    actor.time_s, actor.at_m = action.end_s, action.end_m if action.body else actor.at_m
    if rng.random() < 0.25 and activity not in APPLIANCES:
        actor.wait(0.8 if activity in FALLS else 0.2, 2)
        seated = "sit" in activity or "onto" in activity
        after = A.STAND_UP if seated else walk
        following = actor.do(
            [A.STRUGGLE, A.GET_UP][rng.integers(2)] if activity in FALLS else after
        )
        stage.actions[-1] = replace(following, duration_s=min(following.duration_s, 4))
    length_s = round(action.end_s + 2.8, 2)
    if activity not in APPLIANCES and rng.random() < 0.05:
        fan = stage.enter(body, time_s=rng.uniform(-4, 2)).do(A.FAN)
        return Story(length_s, (replace(fan, duration_s=length_s + 6), *stage.actions[:-1]))
    return Story(length_s, tuple(stage.actions))


def _leaving(site: Site, rng: Generator) -> tuple[Site, Story]:
    """A brisk walk away from the device. Its echo dies out, as a fallen person's does."""
    x_m, y_m = np.subtract(site.at_m, site.acoustics.device_m[:2])
    heading, distance_m = math.atan2(y_m, x_m), rng.uniform(2.5, 5.5)
    end_m = (
        site.acoustics.device_m[0] + distance_m * math.cos(heading),
        site.acoustics.device_m[1] + distance_m * math.sin(heading),
    )
    acoustics = replace(site.acoustics, echo_db=rng.uniform(-8, 4))
    site = replace(site, acoustics=acoustics, at_m=end_m, heading=heading + rng.normal(0, 0.3))
    drawn = draw_person(rng)
    body = Body(drawn.mass_kg, drawn.height_m, rng.uniform(0.5, 0.8), rng.uniform(0.45, 0.7))
    stage = Stage(replace(site.room, size_m=(8, 8)), int(rng.integers(2**31)))
    walker = stage.enter(body, time_s=rng.uniform(0.3, 2), at_m=(1, 1))
    walk = walker.walk((1 + distance_m - rng.uniform(0.5, 1.5), 1))
    return site, Story(round(walk.end_s + 1.5, 2), (walk,))


def _glinting(
    take: Take, rng: Generator, *, share: float = 0.5, brighter_db: tuple[float, float] = (2, 12)
) -> Take:
    """Real echoes flare for a moment, when a swinging limb faces the device like a mirror."""
    glints = []
    for track in take.moving:
        frames, count = track.points_m.shape[:2]
        length = round(rng.uniform(0.55, 0.9) * track.rate_hz)
        if track.axes is None or frames <= length or rng.random() < 1 - share:
            continue
        moves_m = np.linalg.norm(np.diff(track.points_m, axis=0), axis=2)
        chances = moves_m.ravel().astype(float) ** 2 + 1e-12
        frame, point = divmod(int(rng.choice(chances.size, p=chances / chances.sum())), count)
        first = int(np.clip(frame - length // 2, 0, frames - length))
        apart_m = np.linalg.norm(track.points_m[frame] - track.points_m[frame, point], axis=1)
        limb = np.argsort(apart_m)[:3]
        glints.append(
            Track(
                track.start_s + first / track.rate_hz,
                track.rate_hz,
                track.points_m[first : first + length, limb],
                track.areas_m2[limb] * 10 ** (rng.uniform(*brighter_db) / 10),
            )
        )
    return replace(take, moving=[*take.moving, *glints])


def _disturbed(take: Take, rng: Generator) -> Take:
    """Some get other sound or an unsteady tone, and some end abruptly, as clips and streams do."""
    empty = not take.moving and take.measured is None
    chance, length_s = 0.6 if empty else 0.08, take.duration_s
    sound = take.sound if rng.random() < 0.5 else None
    if take.fall_s and take.sound is None and rng.random() < 0.3:
        sound = silence(length_s)
        thud = burst(rng, level_db=rng.normal(-36, 7), decay_s=rng.uniform(0.01, 0.07))
        add_at(sound, take.fall_s, thud)
    if rng.random() < chance:
        sound = clatter(length_s, rng) + (0 if sound is None else sound)
    tone = unsteady_tone(length_s, rng) if rng.random() < chance else None
    if rng.random() < 0.1:
        least_s = take.fall_s + 0.2 if take.fall_s else 1.5
        length_s = min(length_s, rng.uniform(least_s, max(least_s, length_s - 1.5)))
    return replace(take, duration_s=length_s, sound=sound, tone=tone)
