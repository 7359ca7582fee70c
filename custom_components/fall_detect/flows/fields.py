"""Form fields that several steps use."""

from typing import Any

import probatio
from homeassistant.helpers.selector import (
    EntitySelector,
    LanguageSelector,
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    SelectSelector,
)

from ..const import LANGUAGES


def number(least: float, most: float, unit: str, step: float = 1) -> NumberSelector:
    config = NumberSelectorConfig(min=least, max=most, step=step, mode=NumberSelectorMode.BOX)
    if unit:
        config["unit_of_measurement"] = unit
    return NumberSelector(config)


def entities(*domains: str) -> EntitySelector:
    return EntitySelector({"domain": list(domains), "multiple": True})


def choice(translation_key: str, *options: str) -> SelectSelector:
    return SelectSelector({"options": list(options), "translation_key": translation_key})


def with_defaults(defaults: object, **fields: Any) -> dict[Any, Any]:
    return {probatio.Required(key, default=getattr(defaults, key)): fields[key] for key in fields}


METRES = number(0, 50, "m", 0.01)
LANGUAGE = LanguageSelector({"languages": list(LANGUAGES)})
