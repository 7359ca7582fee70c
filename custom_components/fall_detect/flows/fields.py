"""Form fields that several steps use."""

from homeassistant.helpers.selector import NumberSelector, NumberSelectorMode


def number(least: float, most: float, unit: str, step: float = 1) -> NumberSelector:
    return NumberSelector(
        {
            "min": least,
            "max": most,
            "step": step,
            "unit_of_measurement": unit,
            "mode": NumberSelectorMode.BOX,
        }
    )


METRES = number(0, 50, "m", 0.01)
