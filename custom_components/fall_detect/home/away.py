"""Sets away by dates."""

from datetime import date, timedelta

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util

from ..alarm.household import LONGEST_AWAY_S
from ..const import DOMAIN
from .runtime import Home

SWITCHED_DAYS = 14


def set_away(home: Home, until: date | None, start: date | None = None) -> None:
    """From the start of one day, or from now, to the end of another. None ends it."""
    duration_s = after_s = 0.0
    if until is not None:
        now_s = home.clock.wall_s
        from_s = max(now_s, dt_util.start_of_local_day(start).timestamp()) if start else now_s
        duration_s = dt_util.start_of_local_day(until + timedelta(days=1)).timestamp() - from_s
        after_s = from_s - now_s
        if not 0 < duration_s <= LONGEST_AWAY_S:
            raise ServiceValidationError(translation_domain=DOMAIN, translation_key="away_dates")
    home.household.set_away(duration_s, after_s=after_s)
    home.writer.save()
    home.refresh()
