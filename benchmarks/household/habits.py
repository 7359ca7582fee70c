"""How people live, answer and react. These are assumptions, not measurements."""

from dataclasses import dataclass

from sensor_nodes.simulation.story import Activity, Gait

A = Activity
MINUTE_S, HOUR_S, DAY_S = 60.0, 3600.0, 86400.0

BEDROOM, BATHROOM, HALL, KITCHEN, LIVING = "bedroom", "bathroom", "hall", "kitchen", "living room"
ROOMS = {
    BEDROOM: ((3.0, 3.8), (3.6, 4.6)),
    BATHROOM: ((1.8, 2.4), (2.4, 3.2)),
    HALL: ((1.4, 2.0), (3.8, 5.6)),
    KITCHEN: ((2.4, 3.2), (3.0, 4.2)),
    LIVING: ((3.2, 4.0), (4.2, 5.4)),
}
"""The ranges of their widths and lengths in metres. Each opens on the hall."""
GAITS = (Gait.NORMAL, Gait.SHUFFLE, Gait.NORMAL, Gait.STICK, Gait.LIMP, Gait.NORMAL, Gait.ROLLATOR)
BLOCKED_DB = 15.0
"""In one room of each home: what furniture takes from the echo, and a rug from one geophone."""
OUTAGES_A_WEEK, OUTAGE_H = 0.5, (0.5, 8.0)
"""A room's node stops."""

# A resident's own hours are drawn from these ranges. Each day scatters about them.
RISES_H, RETIRES_H, SCATTER_H = (6.25, 8.5), (21.5, 23.5), 0.45
LIES_IN = 0.04
"""On this share of mornings, by one to two hours."""
SITS_MIN, SITS_SIGMA = (18.0, 32.0), 0.75
"""The median time in a seat, and the scatter of its logarithm."""
NIGHT_WALKS = (0.7, 2.2)
STAYS_IN_BEDROOM = (0.0, 0.15)
"""The share of night-time walks that go to the window and back."""
SLEEPLESS = 0.08
"""The share that end in the armchair, for 20 to 90 minutes. In a third of those they doze off."""
FALLS_ASLEEP_MIN = (5.0, 25.0)
NAPS, NAP_AT_H, NAP_MIN = (0.2, 0.9), (13.0, 15.0), (25.0, 110.0)
"""The share of days with a nap. It is in the armchair or in bed, as the resident prefers."""
OUTINGS, OUTING_MIN = (0.2, 0.8), (40.0, 300.0)
VISITS, VISIT_MIN = 0.45, (30.0, 150.0)
VACUUMS, VACUUM_MIN = 0.43, 12.0
"""The share of days on which it runs, and its time in each room."""
TOILET_EVERY_MIN = (100.0, 220.0)
TRIPS = {KITCHEN: 50, LIVING: 25, BEDROOM: 15, HALL: 10}
"""Where somebody goes who gets up for anything else."""
STIRS_MIN = (8.0, 40.0)
PET_RESTS_MIN = (4.0, 240.0)
PET_JUMPS = 0.3

MISHAP = 0.1
"""The share of chores that end in one of these: about five a day."""
MISHAPS = {
    A.DROP_BOOK: 20,
    A.DROP_BOTTLE: 18,
    A.DROP_BAG: 18,
    A.DROP_PAN: 12,
    A.SLAM_DOOR: 12,
    A.STAMP: 12,
    A.TOPPLE_CHAIR: 8,
}
SITS_HARD = 0.25
SWITCHES = {BATHROOM: 0.75, KITCHEN: 0.6, BEDROOM: 0.6}
"""How often a stay works the light, the kettle or refrigerator, and at night the bedside lamp."""

FALLS_A_DAY, FALLS_A_NIGHT = 2, 1
"""Each is played on a copy of the home, whose week goes on without it."""
FROM_SEAT = 0.35
"""Of the falls that come as somebody gets up."""
STRUGGLES, STRUGGLES_EVERY_MIN = 0.5, (3.0, 25.0)
PET_COMES = 0.4

SATELLITES = (BEDROOM, KITCHEN, LIVING)
ANSWERS = {"awake": 0.9, "in another room": 0.75, "asleep": 0.6}
"""How often somebody who is well gives a good answer in time."""
FROM_THE_FLOOR = {"nothing": 50, "help": 35, "fine": 15}
ANSWER_S = (8.0, 22.0)
REACTS_MIN, REACTS_SIGMA = 4.0, 1.2
"""To a check: the median time that a carer takes, and the scatter of its logarithm."""
CARER_SLEEPS_H, SLEEPS_THROUGH = (23.0, 7.0), 0.8
"""A check only chimes."""
ALARM_MIN, SETTLES_MIN = (0.5, 4.0), (3.0, 12.0)
"""From an alarm to "on my way", and from that to "false alarm"."""


@dataclass(frozen=True, slots=True)
class Setup:
    """What the user has added and declared."""

    declared: bool
    """Satellites, an outside door, three switches, pets, visitors and vacuum."""
    bed: bool = False


SETUPS = {
    "recommended": Setup(declared=True),
    "with a bed sensor": Setup(declared=True, bed=True),
    "bare": Setup(declared=False),
}
