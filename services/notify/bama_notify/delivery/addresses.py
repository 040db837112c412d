"""Which addresses a webhook may reach. The check is on the address connected to, so no name can dodge it."""

import asyncio
import re
import socket
from collections.abc import Awaitable, Callable, Iterable, Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address
from typing import Any

import httpcore
import httpx

from bama_shared.errors import Invalid

Resolver = Callable[[str, int], Awaitable[list[str]]]

_HOST = re.compile(r"[\w.:-]+")
_NAT64 = IPv6Network("64:ff9b::/96")


async def system_resolver(host: str, port: int) -> list[str]:
    found = await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(each[4][0]) for each in found))


class AddressGuard(httpcore.AnyIOBackend):
    def __init__(
        self, allowed: Sequence[IPv4Network | IPv6Network] = (), resolve: Resolver = system_resolver
    ) -> None:
        self._allowed, self.resolve = allowed, resolve

    def permits(self, text: str) -> bool:
        address = ip_address(text.partition("%")[0])
        if isinstance(address, IPv6Address):
            within = (
                IPv4Address(address.packed[-4:])
                if address in _NAT64
                else address.ipv4_mapped or address.sixtofour
            )
            address = within or address
        is_public = address.is_global and not (address.is_multicast or address.is_reserved)
        return is_public or any(address in network for network in self._allowed)

    async def check_url(self, url: str) -> None:
        """For a clear answer when subscribing. A name that does not resolve yet may later."""
        try:
            parsed = httpx.URL(url)
            host = parsed.raw_host.decode()
        except (httpx.InvalidURL, UnicodeError) as error:
            raise Invalid(f"`url` is not a URL: {error}.") from None
        if (
            parsed.scheme not in ("http", "https")
            or not _HOST.fullmatch(host)
            or parsed.userinfo
            or not 0 < (parsed.port or 80) < 65536
        ):
            raise Invalid("`url` must be http or https, with a host and no user name or password.")
        try:
            async with asyncio.timeout(2):
                addresses = await self._addresses(host, parsed.port or 80)
        except (OSError, UnicodeError):
            return
        if not any(map(self.permits, addresses)):
            raise Invalid(
                f"{host} is a private, loopback or link-local address. "
                "The operator can allow it in BAMA_WEBHOOK_ALLOW_NETWORKS."
            )

    async def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[Any] | None = None,
    ) -> httpcore.AsyncNetworkStream:
        failure = httpcore.ConnectError("its address is private, loopback or link-local, and not allowed")
        for address in filter(self.permits, await self._addresses(host, port)):
            try:
                return await super().connect_tcp(address, port, timeout, local_address, socket_options)
            except httpcore.ConnectError as error:
                failure = error
        raise failure

    async def _addresses(self, host: str, port: int) -> list[str]:
        try:
            return [str(ip_address(host))]
        except ValueError:
            return await self.resolve(host, port)
