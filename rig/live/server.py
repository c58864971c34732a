"""The server behind `rig watch`. It holds no port of any rig, and all that it can ask of one is to stop."""

import asyncio
import contextlib
import importlib.resources
import os
import platform
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any

from aiohttp import web
from pydantic_core import to_json

from rig.config.mqtt import Broker
from rig.errors import InputError
from rig.live.access import REPORT_POLICY, TOKEN, Access, add_headers
from rig.live.broker import cancel_all, new_loop
from rig.live.card import cards_to_show
from rig.live.folders import Folders
from rig.live.lab import Lab
from rig.runs.layout import REPORT
from rig.stopping import on_signals

LOOK_EVERY_S = 0.2
LARGEST_REQUEST_BYTES = 4096
_FILES = {
    "/": ("index.html", "text/html"),
    "/sign-in": ("sign-in.html", "text/html"),
    "/watch.css": ("watch.css", "text/css"),
    "/watch.js": ("watch.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}
_OF_PAST_RUN = {"name", "kind", "simulated", "started", "verdict", "run"}


Render = Callable[[Path], str]
"""Gives the report of the run in a folder, as it stands."""


def watch(
    runs: Path, broker_url: str | None, host: str, port: int, render: Render, on_ready: Callable[[str], None]
) -> None:
    """Serve until a signal comes. `on_ready` gets the page's URL."""
    try:
        broker = None if broker_url is None else Broker.from_url(broker_url)
    except InputError as error:
        raise InputError(f"--broker: {error}") from None

    async def work() -> None:
        loop, signalled = asyncio.get_running_loop(), asyncio.Event()

        def on_signal(reason: Exception) -> None:
            loop.call_soon_threadsafe(signalled.set)

        with on_signals(on_signal):
            async with serving(runs, broker, host, port, os.environ.get(TOKEN), render) as url:
                on_ready(url)
                await signalled.wait()

    with asyncio.Runner(loop_factory=new_loop) as runner:
        runner.run(work())


@contextlib.asynccontextmanager
async def serving(
    runs: Path, broker: Broker | None, host: str, port: int, token: str | None, render: Render
) -> AsyncIterator[str]:
    access, site = Access(host, token), _Site(runs, broker, render)
    app = web.Application(middlewares=[access.middleware()], client_max_size=LARGEST_REQUEST_BYTES)
    app.on_response_prepare.append(add_headers)
    app.add_routes([*site.routes(), web.post("/sign-in", access.sign_in)])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1.0)
    await runner.setup()
    try:
        await asyncio.to_thread(site.folders.look)
        bound_port = await _listen(runner, host, port)
        async with asyncio.TaskGroup() as group:
            followers = [site.follow_folders(), *([site.lab.follow()] if site.lab else [])]
            tasks = [group.create_task(each) for each in followers]
            yield _url(host, bound_port)
            await cancel_all(tasks)
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, host: str, port: int) -> int:
    try:
        await web.TCPSite(runner, "127.0.0.1" if host.lower() == "localhost" else host, port).start()
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such address"
        raise InputError(
            f"the page cannot be served on {host}, port {port} ({cause}); check --host, or give another --port "
            "(0 picks a free one)"
        ) from None
    return int(runner.addresses[0][1])


def _url(host: str, port: int) -> str:
    name = platform.node() if host in ("", "0.0.0.0", "::") else host
    return f"http://[{name}]:{port}/" if ":" in name else f"http://{name}:{port}/"


class _Site:
    def __init__(self, runs: Path, broker: Broker | None, render: Render) -> None:
        if os.path.isfile(runs):  # noqa: PTH113 - never raises
            raise InputError(f"--runs {runs} is a file; name the folder that holds the runs")
        self.folders, self._render = Folders(runs), render
        self._rendering = asyncio.Lock()  # plots cannot be drawn by two threads at once
        self.lab = Lab(broker) if broker else None
        page = importlib.resources.files("rig.live") / "page"
        self._files = {path: ((page / name).read_bytes(), kind) for path, (name, kind) in _FILES.items()}

    def routes(self) -> list[web.RouteDef]:
        return [
            *(web.get(path, self._file) for path in _FILES),
            web.get("/state", self._state),
            web.get(f"/runs/{{id}}/{REPORT}", self._report),
            web.post("/runs/{id}/stop", self._stop),
        ]

    async def follow_folders(self) -> None:
        while True:
            await asyncio.sleep(LOOK_EVERY_S)
            await asyncio.to_thread(self.folders.look)

    async def _file(self, request: web.Request) -> web.Response:
        body, kind = self._files[request.path]
        return web.Response(body=body, content_type=kind, charset="utf-8")

    async def _state(self, request: web.Request) -> web.Response:
        """The page asks again when it has drawn an answer, so a slow one builds up no backlog."""
        wanted = set(request.query.getall("history", ()))
        local, lab = [run.card for run in self.folders.runs.values()], self.lab
        shown = cards_to_show(local, lab.cards if lab else [])
        past = sorted((card for card in local if card.ended), key=lambda card: card.status.started or "", reverse=True)
        state: dict[str, Any] = {
            "folder": str(self.folders.root.absolute()).encode(errors="replace").decode(),
            "broker": lab
            and {"url": f"{lab.broker}/{lab.broker.root}", "trouble": lab.trouble, "ignored": lab.ignored},
            "rigs": [card.view(with_history=card.id in wanted) for card in shown],
            "past": [card.status.model_dump(include=_OF_PAST_RUN) | {"report": card.report} for card in past],
        }
        return web.Response(body=to_json(state, inf_nan_mode="null"), content_type="application/json")

    async def _report(self, request: web.Request) -> web.Response:
        with contextlib.suppress(OSError, InputError):
            if body := await self._report_of(request.match_info["id"]):
                headers = {"Content-Security-Policy": REPORT_POLICY}
                return web.Response(body=body, content_type="text/html", charset="utf-8", headers=headers)
        raise web.HTTPNotFound(text="There is no such report.")

    async def _report_of(self, run_id: str) -> bytes | None:
        if (run := self.folders.runs.get(run_id)) and not run.card.ended:
            async with self._rendering:
                return (await asyncio.to_thread(self._render, run.folder)).encode(errors="replace")
        path = self.folders.report(run_id)
        return await asyncio.to_thread(path.read_bytes) if path else None

    async def _stop(self, request: web.Request) -> web.Response:
        wanted = request.match_info["id"]
        run = self.folders.runs.get(wanted)
        card = next((card for card in self.lab.cards if card.id == wanted), None) if self.lab else None
        try:
            if run is not None and not run.card.ended:
                await asyncio.to_thread(self.folders.stop, run)
            elif self.lab is not None and card is not None and not card.ended:
                await self.lab.stop(card)
            else:
                raise web.HTTPNotFound(text="that run is not going on")
        except InputError as error:
            raise web.HTTPServiceUnavailable(text=str(error)) from None
        return web.Response(status=202)
