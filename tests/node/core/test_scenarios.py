import pytest

from sensor_nodes.errors import InputError
from sensor_nodes.simulation.scenarios import SCENARIOS, tell
from sensor_nodes.simulation.stage import draw_room


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_story_is_seeded_and_stays_in_its_room_and_time(name):
    for seed in range(5):
        room = draw_room(seed)
        story = tell(name, room, seed=seed)
        assert story == tell(name, room, seed=seed)
        for action in story.actions:
            assert 0 < action.start_s < action.end_s < story.duration_s
            assert all(0 < v < size for v, size in zip(action.end_m, room.size_m, strict=True))


def test_a_misspelt_scenario_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'drop_book'"):
        tell("drop-bok", draw_room(0), seed=0)
