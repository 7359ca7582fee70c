"""Stands in for a carer's phone: registers as the app does, and takes its pushes on loopback."""

from collections.abc import Awaitable, Callable
from typing import Any, Self

from aiohttp import web

from demo.home import Home

NAME = "Demo phone"
CONFIGURATION = "mobile_app:\n"

Push = dict[str, Any]


class Phone:
    def __init__(self, home: Home, show: Callable[[Push], Awaitable[None]] | None = None) -> None:
        """`home` needs CONFIGURATION."""
        self._home, self._show = home, show
        self.pushes: list[Push] = []
        self.device_id = ""
        app = web.Application()
        app.router.add_post("/push", self._push)
        self._runner = web.AppRunner(app, shutdown_timeout=0.1)

    async def __aenter__(self) -> Self:
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0).start()
        push_url = f"http://127.0.0.1:{self._runner.addresses[0][1]}/push"
        registration = {
            "app_data": {"push_token": "demo", "push_url": push_url},
            "app_id": "demo",
            "app_name": "Fall Detect demo",
            "app_version": "1",
            "device_id": "demo",
            "device_name": NAME,
            "manufacturer": "Fall Detect",
            "model": "Simulated phone",
            "os_name": "Demo",
            "os_version": "1",
        }
        await self._home.rest("POST", "/api/mobile_app/registrations", registration)
        devices = await self._home.ask("config/device_registry/list")
        self.device_id = next(device["id"] for device in devices if device["name"] == NAME)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._runner.cleanup()

    async def _push(self, request: web.Request) -> web.Response:
        push = await request.json()
        self.pushes.append(push)
        if self._show:
            await self._show(push)
        return web.json_response({}, status=201)
