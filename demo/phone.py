"""Stands in for a carer's phone: registers as the app does, and takes its pushes on loopback."""

from collections.abc import Awaitable, Callable
from typing import Any, Self

from aiohttp import web

from demo.home import Home, until

NAME = "Demo phone"
CARER = "Demo carer"
CONFIGURATION = "mobile_app:\n"

Push = dict[str, Any]


class Phone:
    def __init__(self, home: Home, show: Callable[[Push], Awaitable[None]] | None = None) -> None:
        """`home` needs CONFIGURATION."""
        self._home, self._show = home, show
        self.pushes: list[Push] = []
        self.device_id = self._webhook = ""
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
        made = await self._home.rest("POST", "/api/mobile_app/registrations", registration)
        self._webhook = f"/api/webhook/{made['webhook_id']}"
        devices = await self._home.ask("config/device_registry/list")
        self.device_id = next(device["id"] for device in devices if device["name"] == NAME)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._runner.cleanup()

    async def become_carer(self) -> None:
        """Through the dialog, once the first room has brought the whole home's entry."""
        home, flows = self._home, "/api/config/config_entries/subentries/flow"

        async def whole_home() -> str | None:
            entries = await home.ask("config_entries/get", domain="fall_detect")
            found = (one for one in entries if "carer" in one["supported_subentry_types"])
            return next((one["entry_id"] for one in found), None)

        handler = [await until(whole_home, "the whole home's entry"), "carer"]
        flow = await home.rest("POST", flows, {"handler": handler})
        for answer in ({"next_step_id": "phone"}, {"name": CARER, "target": self.device_id}):
            await home.rest("POST", f"{flows}/{flow['flow_id']}", answer)

    async def tap(self, title: str) -> None:
        """Tap that button, once the latest push has it."""

        async def action() -> str | None:
            buttons = self.pushes[-1]["data"].get("actions", ()) if self.pushes else ()
            return next((one["action"] for one in buttons if one["title"] == title), None)

        event = {
            "event_type": "mobile_app_notification_action",
            "event_data": {"action": await until(action, f"a push with {title!r}")},
        }
        await self._home.rest("POST", self._webhook, {"type": "fire_event", "data": event})

    async def _push(self, request: web.Request) -> web.Response:
        push = await request.json()
        self.pushes.append(push)
        if self._show:
            await self._show(push)
        return web.json_response({}, status=201)
