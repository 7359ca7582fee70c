from types import SimpleNamespace

import pytest
from pytest_homeassistant_custom_component.common import async_mock_service


@pytest.fixture
async def room(radar_room):
    return await radar_room("Living room")


@pytest.fixture
async def family(hass, home, room, carers):
    """Two phones and an SMS, in that order."""
    first, second = await carers.phone("First phone"), await carers.phone("Second phone", "Android")
    texts = async_mock_service(hass, "notify", "sms")
    await home.add_carer("First", first.id, place=1)
    await home.add_carer("Second", second.id, place=2, notes=False)
    await home.add_carer("Neighbour", "notify.sms", "notify", place=3, repeats=1, recipient="+123")
    return SimpleNamespace(first=first, second=second, texts=texts)
