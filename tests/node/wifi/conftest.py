import numpy as np
import pytest

from sensor_nodes.stream import Recording, StreamInfo
from tests.needs import real_data


@pytest.fixture
def espfi():
    def load(name):
        samples = np.load(real_data(f"csi/espfi/{name[:2]}/{name}.npz"))["amplitude"]
        return Recording(StreamInfo(100.0, 52), samples.astype(np.float32))

    return load
