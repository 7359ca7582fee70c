"""Keeps names as text in the dialogs that Home Assistant renders as Markdown."""

import re


def escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|#~&])", r"\\\1", " ".join(text.split()))
