"""Chromium on a running Home Assistant, logged in and kept to loopback."""

import json
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from playwright.async_api import Page, StorageState, async_playwright

from demo.home import Home
from demo.process import PATIENCE_S

FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-features=MediaRouter",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


@asynccontextmanager
async def open_page(home: Home, chromium: str, width: int, height: int) -> AsyncIterator[Page]:
    year_s = 365 * 86400
    tokens = {
        **home.tokens,
        "hassUrl": home.url,
        "clientId": f"{home.url}/",
        "expires_in": year_s,
        "expires": 1000 * (time.time() + year_s),
    }
    stored: StorageState = {
        "origins": [
            {
                "origin": home.url,
                "localStorage": [{"name": "hassTokens", "value": json.dumps(tokens)}],
            }
        ]
    }
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        try:
            context = await browser.new_context(
                base_url=home.url,
                viewport={"width": width, "height": height},
                locale="en-GB",
                reduced_motion="reduce",
                service_workers="block",
                storage_state=stored,
            )
            context.set_default_timeout(1000 * PATIENCE_S)
            yield await context.new_page()
        finally:
            await browser.close()
