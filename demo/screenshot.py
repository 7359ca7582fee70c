"""`script/screenshot`: the demo's dashboard during an alarm."""

import asyncio
import io
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from demo import ROOT, showroom, story
from demo.browser import open_page
from demo.household import household
from demo.process import DemoError

PICTURE = ROOT / "docs" / "images" / "dashboard.png"


async def _take(folder: Path, chromium: str) -> bytes:
    async with household(folder) as (room, _):
        await story.play(room, ["fall_and_recover", "fall"])
        async with open_page(room.home, chromium, 1280, 1130) as page:
            await page.add_init_script("localStorage.dockedSidebar = '\"always_hidden\"'")
            await page.goto(f"/{showroom.PATH}")
            for text in ("Alarm: help is needed", "All clear", "Rings, even on silent"):
                await page.get_by_text(text).filter(visible=True).wait_for()
            await page.wait_for_load_state("networkidle")
            return await page.screenshot(animations="disabled")


def main() -> int:
    try:
        if (chromium := shutil.which("chromium")) is None:
            raise DemoError("chromium is not on the PATH. Install it first.")
        with TemporaryDirectory(prefix="fall-detect-demo-") as folder:
            png = asyncio.run(_take(Path(folder), chromium))
    except DemoError as error:
        print(error, file=sys.stderr)
        return 2
    Image.open(io.BytesIO(png)).save(PICTURE, optimize=True)
    print(PICTURE.relative_to(ROOT))
    return 0


if __name__ == "__main__":
    sys.exit(main())
