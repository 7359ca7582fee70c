"""A real Home Assistant process with the integration, driven through its public API."""

import asyncio
import json
import shutil
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import aiohttp

from demo import ROOT
from demo.process import PATIENCE_S, DemoError, Process, free_port, python_path

LOGIN = "demo"
CONFIGURATION = """\
homeassistant:
  name: Fall Detect
  country: GB
  unit_system: metric
frontend:
history:
logbook:
automation: !include automations.yaml
"""

T = TypeVar("T")


async def until(probe: Callable[[], Awaitable[T | None]], what: str) -> T:
    """The first true result."""
    try:
        async with asyncio.timeout(PATIENCE_S):
            while not (result := await probe()):  # noqa: ASYNC110
                await asyncio.sleep(0.2)
    except TimeoutError as error:
        raise DemoError(f"Waited {PATIENCE_S:g} s in vain for {what}.") from error
    return result


class Home(Process):
    def __init__(
        self,
        folder: Path,
        *,
        port: int | None = None,
        configuration: str = "",
        env: Mapping[str, str] | None = None,
    ) -> None:
        """`configuration` is added to configuration.yaml."""
        self.folder = folder
        port = port or free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.tokens: dict[str, Any] = {}
        _write_configuration(folder, port, configuration)
        command = [sys.executable, "-m", "demo.hass", "--config", str(folder), "--skip-pip"]
        super().__init__(command, folder / "output.log", {**python_path(), **(env or {})})

    async def __aenter__(self) -> Self:
        try:
            await self.start()
        except BaseException:
            self.kill()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self.kill()

    async def start(self) -> None:
        """Returns once automations run. The first start makes the user."""
        self.launch()
        if not self.tokens:
            await until(lambda: self._answer("/api/onboarding"), "Home Assistant's first start")
            await self._onboard()

        async def started() -> bool:
            return bool((await self._answer("/api/core/state") or {}).get("state") == "RUNNING")

        await until(started, "Home Assistant to start")

    async def _answer(self, path: str) -> Any:
        self.has_logged("")
        with suppress(aiohttp.ClientError, DemoError):
            return await self.rest("GET", path)
        return None

    async def _onboard(self) -> None:
        client_id = f"{self.url}/"
        user = {"name": "Demo", "username": LOGIN, "password": LOGIN, "language": "en"}
        made = await self.rest("POST", "/api/onboarding/users", {**user, "client_id": client_id})
        grant = {"grant_type": "authorization_code", "code": made["auth_code"]}
        form = {**grant, "client_id": client_id}
        async with aiohttp.request("POST", f"{self.url}/auth/token", data=form) as response:
            self.tokens = await response.json()
        self.tokens["access_token"] = await self.ask(
            "auth/long_lived_access_token", client_name="Demo", lifespan=3650
        )

        # Home Assistant stores new logins a second later, and a test may kill it before that.
        async def stored() -> bool:
            path = self.folder / ".storage" / "auth"
            return path.exists() and "long_lived_access_token" in path.read_text()

        await until(stored, "the login to be stored")

    async def rest(self, method: str, path: str, body: object = None) -> Any:
        """None where there is no such thing."""
        headers = {"Authorization": f"Bearer {self.tokens['access_token']}"} if self.tokens else {}
        async with aiohttp.request(method, self.url + path, json=body, headers=headers) as response:
            if response.status == 404:
                return None
            if not response.ok:
                raise DemoError(f"{method} {path}: {response.status} {await response.text()}")
            return await response.json(content_type=None)

    @asynccontextmanager
    async def connect(self) -> AsyncIterator["aiohttp.ClientWebSocketResponse[Any]"]:
        """The WebSocket API, logged in."""
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(f"{self.url}/api/websocket", max_msg_size=0) as socket,
        ):
            await socket.receive_json()
            await socket.send_json({"type": "auth", "access_token": self.tokens["access_token"]})
            await socket.receive_json()
            yield socket

    async def ask(self, command: str, **fields: object) -> Any:
        """One command of the WebSocket API."""
        async with self.connect() as socket:
            await socket.send_json({"id": 1, "type": command, **fields})
            answer = await socket.receive_json()
        if not answer["success"]:
            raise DemoError(f"{command}: {answer['error']}")
        return answer["result"]

    async def entity(self, entity_id: str) -> dict[str, Any]:
        return await self.rest("GET", f"/api/states/{entity_id}") or {"state": None}

    async def state(self, entity_id: str) -> str | None:
        state: str | None = (await self.entity(entity_id))["state"]
        return state

    async def wait_for(self, entity_id: str, *states: str) -> str:
        async def reached() -> str | None:
            return state if (state := await self.state(entity_id)) in states else None

        try:
            return await until(reached, f"{entity_id} to be {' or '.join(states)}")
        except DemoError as error:
            raise DemoError(f"{error} It is {await self.entity(entity_id)}.") from error

    async def call(self, action: str, *, respond: bool = False, **data: object) -> Any:
        domain, service = action.split(".")
        result = await self.ask(
            "call_service",
            domain=domain,
            service=service,
            service_data=data,
            return_response=respond,
        )
        return result.get("response")


def _write_configuration(folder: Path, port: int, extra: str) -> None:
    storage = folder / ".storage"
    storage.mkdir(parents=True)
    (folder / "custom_components").symlink_to(ROOT / "custom_components")
    shutil.copytree(ROOT / "blueprints", folder / "blueprints")
    (folder / "configuration.yaml").write_text(CONFIGURATION + extra)
    (folder / "automations.yaml").write_text("[]\n")
    # Not in YAML: there it is a trial, which reverts to every interface after five minutes.
    server = {
        "server_host": ["127.0.0.1"],
        "server_port": port,
        "cors_allowed_origins": [],
        "login_attempts_threshold": -1,
        "ip_ban_enabled": False,
        "ssl_profile": "modern",
        "use_x_frame_options": True,
        "created_at": "2026-01-01T00:00:00+00:00",
        "error": None,
        "error_message": None,
    }
    stores = {
        "http": (2, 2, {"stable": server, "pending": None, "yaml_migration_done": True}),
        # These steps would set up integrations that need the internet.
        "onboarding": (4, 1, {"done": ["core_config", "analytics", "integration"]}),
    }
    for key, (version, minor, data) in stores.items():
        content = {"version": version, "minor_version": minor, "key": key, "data": data}
        (storage / key).write_text(json.dumps(content))
