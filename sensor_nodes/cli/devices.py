"""`fall-node devices`."""

import argparse
from collections.abc import Sequence

from sensor_nodes.cli.settings_text import assignment
from sensor_nodes.errors import NodeError
from sensor_nodes.sources.plugin import SOURCES, Device, SourcePlugin


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> None:
    for name in SOURCES.names():
        try:
            plugin = SOURCES.load(name)
        except NodeError as error:
            print(f"{name}\n  {error}")
            continue
        if plugin.find_devices is tuple:
            continue
        print(f"{name}: {plugin.summary}")
        devices, why_none = attached(plugin)
        for device in devices:
            print(f"  {device.name}")
            for key, value in device.options.items():
                print(f"      {assignment(key, value)}")
        if not devices:
            print(f"  {why_none}")


def attached(plugin: SourcePlugin) -> tuple[Sequence[Device], str]:
    """Its devices, and what to say if there are none. One plugin's fault hides no other's."""
    try:
        return plugin.find_devices(), "None found."
    except NodeError as error:
        return (), str(error)
    except Exception as error:
        return (), f"Looking for devices failed ({error!r}). Reinstall this source's package."
