"""Loads the alarm without the integration's `__init__`.

That imports Home Assistant, which would replace voluptuous under the node's tests.
"""

import sys
from pathlib import Path
from types import ModuleType

parent = ModuleType("custom_components.fall_detect")
parent.__path__ = [str(Path(__file__).parents[2] / "custom_components" / "fall_detect")]
sys.modules.setdefault(parent.__name__, parent)
