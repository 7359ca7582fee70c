"""Lets `alarm` and `link` load without the integration's `__init__`.

That imports Home Assistant, which would replace voluptuous under the node's tests. Those in
tests/integration have a configuration of their own, which leaves this file out.
"""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path

spec = ModuleSpec("custom_components.fall_detect", None, is_package=True)
spec.submodule_search_locations = [str(Path(__file__).parents[1] / "custom_components/fall_detect")]
sys.modules.setdefault(spec.name, module_from_spec(spec))
