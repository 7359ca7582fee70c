"""Renders the integration's icons, and the map for the docs, in Chromium.

python -m benchmarks.integration_pictures
"""

import base64
import io
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

from benchmarks import IMAGES_DIR
from custom_components.fall_detect.room.options import Zone
from custom_components.fall_detect.views.map import MapSensor, Scene, draw

BRAND_DIR = Path(__file__).parents[1] / "custom_components" / "fall_detect" / "brand"
PHONE_PX = 360
ZONES = (
    Zone("bed", 0, 1.4, 2.8, 4.8),
    Zone("beside the bed", 1.4, 2.3, 2.8, 4.8),
    Zone("by the door", 1.8, 3, 0, 0.9),
)
CORNERS_M = ((0.1, 0.1), (2.9, 0.1), (0.1, 4.7))
ALARM = Scene(
    "Bedroom",
    "alarm",
    "02:14 · beside the bed",
    size_m=(3, 4.8),
    zones=ZONES,
    sensors=(MapSensor("Floor", "ok", CORNERS_M), MapSensor("Speaker", "failed")),
    fall_m=(1.9, 3.3),
    steps_m=((2.4, 0.3), (2.2, 1.0), (2.3, 1.5), (2.0, 2.0), (2.1, 2.6)),
)
NO_POSITIONS = Scene("Hall", "not_monitoring", "snoozed", sensors=(MapSensor("Speaker", "ok"),))


def render(browser: Browser, svgs: list[str], width_px: int, *, dark: bool = False) -> Image.Image:
    page = browser.new_page(color_scheme="dark" if dark else "light")
    sources = (base64.b64encode(svg.encode()).decode() for svg in svgs)
    images = (f'<img width={width_px} src="data:image/svg+xml;base64,{s}">' for s in sources)
    page.set_content(f'<div style="display:inline-grid;gap:12px">{"".join(images)}</div>')
    return Image.open(io.BytesIO(page.locator("div").screenshot(omit_background=True)))


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, size_px in (("icon.png", 256), ("icon@2x.png", 512)):
            icon = render(browser, [(BRAND_DIR / "icon.svg").read_text()], size_px)
            icon.save(BRAND_DIR / name, optimize=True)
        maps = [draw(ALARM), draw(NO_POSITIONS)]
        light, dark = (render(browser, maps, PHONE_PX, dark=dark) for dark in (False, True))
    both = Image.new("RGBA", (2 * PHONE_PX + 12, light.height))
    both.paste(light)
    both.paste(dark, (PHONE_PX + 12, 0))
    both.save(IMAGES_DIR / "room-map.png", optimize=True)


if __name__ == "__main__":
    main()
