"""The manual's links lead somewhere, and its settings examples load."""

import re

import pytest

from sensor_nodes.node.settings import load_settings
from tests.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_every_whole_settings_example_loads(tmp_path):
    blocks = [b for page in PAGES for b in re.findall(r"```toml\n(.*?)```", page.read_text(), re.S)]
    whole = [b for b in blocks if "[sources." in b and "[sensors." in b and "pretend" not in b]
    assert len(whole) >= 3
    for block in whole:
        (tmp_path / "node.toml").write_text(block)
        assert load_settings(tmp_path / "node.toml").sensors
