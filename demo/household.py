"""Everything that the demo runs, started in order and stopped together."""

import os
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from pathlib import Path

from demo import ROOT, phone, showroom, story
from demo.home import Home
from demo.process import python_path
from demo.replay import Replay
from demo.room import Room


@asynccontextmanager
async def household(
    folder: Path, *, port: int | None = None, replay: Replay | None = None
) -> AsyncIterator[list[Room]]:
    """Yields the rooms, paired and watched, with the carer and the dashboard in place."""
    configuration = phone.CONFIGURATION + showroom.CONFIGURATION
    configuration += "" if replay else showroom.VOICE_CONFIGURATION
    # Home Assistant finds integrations in every custom_components folder on its path.
    path = os.pathsep.join((python_path()["PYTHONPATH"], str(ROOT / "demo" / "voice")))
    home = Home(folder / "home", port=port, configuration=configuration, env={"PYTHONPATH": path})
    rooms = [replay.room(home, folder / "node")] if replay else story.simulated_rooms(home, folder)
    async with AsyncExitStack() as stack:
        for room in rooms:
            stack.callback(room.node.kill)
            room.node.launch()
        await stack.enter_async_context(home)
        for room in rooms:
            room.node.wait_until_listening()
            await room.pair()
        if not replay:
            await story.furnish(*rooms)
        carer = phone.Phone(home, partial(showroom.show_push, home))
        await showroom.automate(home, await stack.enter_async_context(carer))
        for room in rooms:
            room.carer = carer
        buttons = {"play": "The recording"} if replay else story.BUTTONS
        await showroom.add_dashboard(home, rooms, buttons)
        yield rooms
