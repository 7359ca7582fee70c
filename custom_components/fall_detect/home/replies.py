"""What a spoken reply to the question means. In doubt, nothing."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from enum import Enum, auto

ECHO_WORDS = 3


class Meaning(Enum):
    FINE = auto()
    UNWELL = auto()
    HELP = auto()
    UNCLEAR = auto()


@dataclass(frozen=True, slots=True)
class Phrases:
    fine: Sequence[str]
    """The whole reply must be made of these, and of fillers."""
    help: Sequence[str]
    """It is enough that the reply holds one."""
    unwell: Sequence[str]
    no_help: Sequence[str]
    """These hold a word for help, and ask for none."""
    fillers: Sequence[str]


def understand(heard: str, asked: str, phrases: Phrases) -> Meaning:
    """A satellite may hear itself, so nothing that it has just said counts."""
    words, own = _words(heard), _words(asked)
    if "".join(words) in "".join(own):
        return Meaning.UNCLEAR
    for run in reversed(SequenceMatcher(None, words, own, autojunk=False).get_matching_blocks()):
        if run.size >= ECHO_WORDS:
            del words[run.a : run.a + run.size]
    said = _without(words, phrases.no_help)
    # Without spaces, for languages that have none.
    if any(bare and bare in "".join(said) for bare in map(_bare, phrases.help)):
        return Meaning.HELP
    rest = _without(said, phrases.fine)
    if rest != said and not _without(rest, phrases.fillers):
        return Meaning.FINE
    # "No, I'm fine" and "I'm fine, but it hurts" are asked about again.
    if rest == said and _without(said, phrases.unwell) != said:
        return Meaning.UNWELL
    return Meaning.UNCLEAR


def _words(text: str) -> list[str]:
    """In lower case, without accents, apostrophes or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(one for one in letters if not unicodedata.combining(one))
    return re.findall(r"[^\W_]+", re.sub("['\u2019]", "", plain))


def _bare(text: str) -> str:
    return "".join(_words(text))


def _without(words: list[str], phrases: Iterable[str]) -> list[str]:
    text = f" {' '.join(words)} "
    for phrase in sorted((" ".join(_words(one)) for one in phrases), key=len, reverse=True):
        while phrase and f" {phrase} " in text:
            text = text.replace(f" {phrase} ", " ")
    return text.split()
