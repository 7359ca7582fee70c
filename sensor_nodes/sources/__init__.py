"""One module per kind of device. `sensor_nodes.sources.plugin` is the contract."""
