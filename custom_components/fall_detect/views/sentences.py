"""Reasons, messages and speech in people's languages, from the translations' `common` part."""

from collections.abc import Callable, Iterable

from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_translations

from ..alarm.reasons import ENGLISH, Reason, render
from ..const import DOMAIN, LANGUAGES


class Sentences:
    def __init__(
        self, templates: dict[str, dict[str, str]], home_language: Callable[[], str]
    ) -> None:
        self._templates, self._home_language = templates, home_language

    def language(self, wanted: str = "") -> str:
        """The nearest that there is to a tag such as `de-CH`."""
        tags = (tag.split("-")[0].lower() for tag in (wanted, self._home_language()))
        return next((tag for tag in tags if tag in LANGUAGES), "en")

    def say(self, reasons: Iterable[Reason], language: str = "") -> str:
        return render(reasons, self._templates[self.language(language)])

    def phrases(self, code: str) -> list[str]:
        """In every language, since a satellite's may not be the home's."""
        listed = (templates[code].split(";") for templates in self._templates.values())
        return list(dict.fromkeys(phrase.strip() for phrases in listed for phrase in phrases))


async def async_load_sentences(hass: HomeAssistant, home_language: Callable[[], str]) -> Sentences:
    templates = {}
    for language in LANGUAGES:
        found = await async_get_translations(hass, language, "common", [DOMAIN])
        templates[language] = ENGLISH | {
            key.rpartition(".")[2]: text for key, text in found.items()
        }
    return Sentences(templates, home_language)
