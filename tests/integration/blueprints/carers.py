"""Phones that register with the real mobile_app integration, and the push service behind them."""

import asyncio

from aiohttp import web
from homeassistant.helpers import device_registry as dr
from pytest_homeassistant_custom_component.common import CLIENT_ID, MockUser

APPS = {"iOS": "Apple", "Android": "Google"}


class Phone:
    def __init__(self, hass, client):
        self._hass, self._client = hass, client
        self.pushes = []
        self.stuck = None
        """An event for which the push service waits before it answers."""
        self.refusal = None
        """A status with which the push service refuses, or "cut" for a lost connection."""

    @property
    def titles(self):
        return [push["title"] for push in self.pushes]

    @property
    def last(self):
        return self.pushes[-1]

    def buttons(self, push=None):
        return {
            one["title"]: one["action"] for one in (push or self.last)["data"].get("actions", ())
        }

    async def tap(self, title, push=None):
        await self.send_action(self.buttons(push)[title])

    async def send_action(self, action):
        event = {"event_type": "mobile_app_notification_action", "event_data": {"action": action}}
        await self.webhook("fire_event", event)

    async def webhook(self, kind, data):
        path = f"/api/webhook/{self.webhook_id}"
        assert (await self._client.post(path, json={"type": kind, "data": data})).ok
        await self._hass.async_block_till_done()


class Carers:
    def __init__(self, hass, hass_client):
        self._hass, self._hass_client = hass, hass_client
        self._phones = []

    async def start(self):
        app = web.Application()
        app.router.add_post("/push", self._push)
        self._runner = web.AppRunner(app, shutdown_timeout=0.1)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0).start()
        self._url = f"http://127.0.0.1:{self._runner.addresses[0][1]}/push"

    async def stop(self):
        await self._runner.cleanup()

    async def _push(self, request):
        push = await request.json()
        phone = self._phones[int(push["push_token"])]
        if phone.refusal == "cut":
            request.transport.abort()
            return web.Response()
        if phone.refusal:
            return web.json_response({"errorMessage": "Refused"}, status=phone.refusal)
        if phone.stuck:
            await phone.stuck.wait()
        phone.pushes.append(push)
        return web.json_response({}, status=201)

    async def phone(self, name, system="iOS", *, person=None, local_only=False, stuck=False):
        hass, token = self._hass, str(len(self._phones))
        user = MockUser(name=person).add_to_hass(hass)
        if person:
            hass.states.async_set(
                f"person.carer_{token}", "home", {"user_id": user.id, "friendly_name": person}
            )
        refresh = await hass.auth.async_create_refresh_token(user, CLIENT_ID)
        access = hass.auth.async_create_access_token(refresh)
        client = await self._hass_client(access)
        phone = Phone(hass, client)
        phone.token = access
        phone.stuck = asyncio.Event() if stuck else None
        self._phones.append(phone)
        cloud = {"push_token": token, "push_url": self._url}
        phone.registration = {
            "app_data": {"push_websocket_channel": True} if local_only else cloud,
            "app_version": "1",
            "device_name": name,
            "manufacturer": APPS[system],
            "model": "Phone",
            "os_version": "1",
        }
        fixed = {"app_id": "app", "app_name": "App", "device_id": token, "os_name": system}
        answer = await client.post("/api/mobile_app/registrations", json=phone.registration | fixed)
        phone.webhook_id = (await answer.json())["webhook_id"]
        await hass.async_block_till_done()
        phone.entry = hass.config_entries.async_entries("mobile_app")[-1]
        (device,) = dr.async_entries_for_config_entry(dr.async_get(hass), phone.entry.entry_id)
        phone.id = device.id
        return phone
