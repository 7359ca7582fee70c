import pytest

from tests.node.csi.devices import Esp32, Nexmon


@pytest.fixture
def board(tmp_path):
    device = Esp32(tmp_path)
    yield device
    device.unplug()


@pytest.fixture
def radio():
    device = Nexmon()
    yield device
    device.unplug()
