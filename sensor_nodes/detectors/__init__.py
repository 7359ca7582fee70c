"""One package per method. `sensor_nodes.detectors.plugin` is the contract."""
