"""Where the live page is served, and who may ask for it."""

from __future__ import annotations

import errno
import fcntl
import hmac
import ipaddress
import os
import re
import secrets
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from decoac_ros.errors import InputError

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_HOST_HEADER = re.compile(r"(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?", re.ASCII)
_TOKEN = re.compile(r"[\w-]{22,}", re.ASCII)
_SIOCGIFADDR = 0x8915


class Address:
    """A listening socket. Anywhere but on loopback, it asks for a token."""

    def __init__(self, host: str, port: int, token_file: Path | None = None) -> None:
        """The token is kept in the file, so that an open page outlives a restart of the server."""
        self._host = host = host.strip("[]").lower()
        self.socket = listen(host, port)
        self._bound, self._port = self.socket.getsockname()[:2]
        self._everywhere = ipaddress.ip_address(self._bound).is_unspecified
        self.token = "" if host in _LOOPBACK else _token(token_file)
        self._names = {host} if self.token else set(_LOOPBACK)
        if self._everywhere:
            name = socket.gethostname().lower()
            self._names = {*_LOOPBACK, name, f"{name.partition('.')[0]}.local"}

    @property
    def links(self) -> list[str]:
        """The page's link, or one for each network if it is served on all."""
        hosts = [*_own_addresses()] or ["localhost"] if self._everywhere else [self._host]
        query = self.token and f"?token={self.token}"
        return [f"http://{f'[{h}]' if ':' in h else h}:{self._port}/{query}" for h in hosts]

    def is_named(self, header: str, reached: str) -> bool:
        """Whether a Host header names this server, or the address at which it was reached.

        Another site can make its own name lead here, and could then read the page. The port does
        not matter, and differs behind a tunnel.
        """
        match = _HOST_HEADER.fullmatch(header.lower())
        own = {*self._names, reached.removeprefix("::ffff:")}
        return match is not None and (match[1] or match[2]) in own

    def admits(self, token: bytes) -> bool:
        """Whether a request's token will do."""
        return not self.token or hmac.compare_digest(token, self.token.encode())


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket, or raise `InputError`."""
    host = host.strip("[]")
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.create_server(address, family=family, dualstack_ipv6=host == "::")
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        if code in (errno.EADDRINUSE, errno.EACCES):
            cause = "is in use" if code == errno.EADDRINUSE else "is only for root"
            raise InputError(
                f"port {port} {cause}, so the live page cannot be served there; choose another "
                "with --port (watch_port:=), or 0 for any that is free"
            ) from None
        raise InputError(
            f"{host[:80]!r} is not a name or an address of this computer, so the live page cannot "
            "be served there; --host 0.0.0.0 (watch_host:=) serves it on every network"
        ) from None


def _token(file: Path | None) -> str:
    token = secrets.token_urlsafe(16)
    if file:
        with suppress(OSError, ValueError):
            if not file.stat().st_mode & 0o077 and _TOKEN.fullmatch(kept := file.read_text()):
                return kept
        with suppress(OSError):  # The link then lasts as long as this process.
            file.parent.mkdir(parents=True, exist_ok=True)
            file.unlink(missing_ok=True)
            with open(file, "x", opener=lambda path, flags: os.open(path, flags, 0o600)) as out:
                out.write(token)
    return token


def _own_addresses() -> Iterator[str]:
    """Yield the IPv4 address of each network interface but loopback."""
    with socket.socket() as probe:
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                request = fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                if not (address := ipaddress.ip_address(request[20:24])).is_loopback:
                    yield str(address)
