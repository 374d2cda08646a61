"""The web server, on a thread of its own. It only reads the feed."""

from __future__ import annotations

import asyncio
import socket
import sys
import threading
import traceback
from datetime import timedelta
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.locks import Condition
from tornado.web import Application, HTTPError, RequestHandler

from decoac_ros.views.live.address import Address
from decoac_ros.views.live.feed import Cursor, Feed
from decoac_ros.views.page import DRAWING, page, source

_LONGEST_WAIT = timedelta(seconds=2)
_HEADERS = {
    "Cache-Control": "no-store",
    # Each page holds the rest of its policy, so that a saved report keeps it.
    "Content-Security-Policy": "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def live_page() -> bytes:
    """Return the report's page with no run in it, and the script that fetches one."""
    script = f"function drawRun() {{\n{source(*DRAWING, 'now.js')}\nreturn new Now();\n}}\n"
    script += source("alarm.js", "live.js")
    text = page("index.html", script, {"title": ""}, source("live.css"), "connect-src 'self'")
    return text.replace(b"<body>", b'<body class="live">' + source("live.html").encode(), 1)


class Server:
    """Serves the page at `/`, what is new at `/news`, and the report at `/report`."""

    def __init__(self, address: Address, feed: Feed) -> None:
        self.address, self.feed, self.page = address, feed, live_page()
        self._started = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve()], daemon=True)
        self._thread.start()
        self._started.wait()

    def close(self) -> None:
        """Drop every connection, so that each page learns of it at once."""
        self.feed.on_news = lambda: None
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    async def _serve(self) -> None:
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        self.news = Condition()
        self.feed.on_news = self._wake
        # An access log would hold the token.
        routes: Any = [("(.*)", _Handler, {"server": self})]
        application = Application(routes, log_function=lambda _: None)
        http = HTTPServer(application, max_body_size=2**16, idle_connection_timeout=60)
        self.address.socket.setblocking(False)
        http.add_socket(self.address.socket)
        self._started.set()
        await self._closing.wait()
        http.stop()
        await http.close_all_connections()
        self.news.notify_all()
        if handlers := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(handlers)

    def _wake(self) -> None:
        self._loop.call_soon_threadsafe(self.news.notify_all)


class _Handler(RequestHandler):
    SUPPORTED_METHODS = ("GET",)

    def initialize(self, server: Server) -> None:
        self._server = server

    def set_default_headers(self) -> None:
        self.clear_header("Server")
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def compute_etag(self) -> None:
        """Nothing is cached, and to hash a large report would hold up the other browsers."""

    def decode_argument(self, value: bytes, name: str | None = None) -> str:
        return value.decode(errors="replace")

    async def get(self, path: str) -> None:
        address, feed = self._server.address, self._server.feed
        if not address.is_named(self.request.headers.get("Host", ""), self._reached()):
            raise HTTPError(403, "This server has another name. Open the link that it printed.")
        if not address.admits(self.get_query_argument("token", "").encode()):
            raise HTTPError(403, "The token is missing or wrong. Open the whole link as printed.")
        if path == "/":
            self.write(self._server.page)
        elif path == "/news":
            if not feed.has_news(cursor := self._cursor()):
                await self._server.news.wait(_LONGEST_WAIT)
            self.set_header("Content-Type", "application/json")
            self.write(feed.reply(cursor))
        elif path == "/report" and (report := feed.report):
            self.write(report)
        else:
            raise HTTPError(404, "There is no report yet." if path == "/report" else "Not found.")

    def write_error(self, status_code: int, **details: Any) -> None:
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        if status_code == 405:
            self.set_header("Allow", "GET")
        error = details["exc_info"][1]
        self.write((isinstance(error, HTTPError) and error.log_message) or self._reason)

    def log_exception(self, typ: Any, value: BaseException | None, tb: Any) -> None:
        """Tornado's own message would give the request, with its token."""
        if not isinstance(value, HTTPError):
            traceback.print_exception(typ, value, tb, file=sys.stderr)

    def _reached(self) -> str:
        connection: Any = self.request.connection
        stream: socket.socket | None = connection.stream.socket
        return str(stream.getsockname()[0]) if stream else ""

    def _cursor(self) -> Cursor:
        epoch, *counts = (self.get_query_argument(name, "0") for name in Cursor._fields)
        if not all(count.isdecimal() and len(count) < 16 for count in counts):
            raise HTTPError(400, "`version` and `logged` are whole numbers.")
        return Cursor(epoch, *map(int, counts))
