"""Where the class finds this machine. Nothing here sends or looks up anything on the network."""

import re
import socket
from contextlib import suppress
from ipaddress import ip_address

import psutil

from ...core.errors import InputError
from ..web.serving import listen, url_of

DEFAULT_PORT = 8643
_VIRTUAL = ("docker", "br-", "bridge", "veth", "virbr", "vmnet", "vbox", "tun", "utun", "tap", "wg")


def listen_again(host: str, port: int | None, last: int | None) -> socket.socket:
    """Keep to the last port unless another is named, so that the class's links still work."""
    if port == 0 and last:
        with suppress(InputError):
            return listen(host, last)
    return listen(host, (last or DEFAULT_PORT) if port is None else port)


def public_url(bound: str, port: int, given: str | None) -> tuple[str, str]:
    """The server's address for students, and what the lecturer should know of that choice."""
    if given is not None:
        return _as_url(given, port), ""
    if not ip_address(bound).is_unspecified:
        return url_of(bound, port), ""
    found = _interface_addresses(socket.AF_INET6 if ":" in bound else socket.AF_INET)
    if not found:
        raise InputError(
            "This machine seems to be on no network. Connect it to the students' network, or give "
            "its address with --address."
        )
    others = f"If phones cannot reach {found[0]}, give --address one of {', '.join(found[1:])}."
    return url_of(found[0], port), others if found[1:] else ""


def _interface_addresses(family: int) -> list[str]:
    """Those of running interfaces, with containers' and tunnels' last."""
    running = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        (name.lower().startswith(_VIRTUAL), entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in running and entry.family == family
        if not (ip_address(entry.address).is_loopback or ip_address(entry.address).is_link_local)
    ]
    return [address for _, address in sorted(found, key=lambda pair: pair[0])]


def _as_url(given: str, port: int) -> str:
    name = r"[A-Za-z0-9][A-Za-z0-9.-]{0,252}"
    if re.fullmatch(rf"https?://({name}|\[[0-9A-Fa-f:]+\])(:\d+)?/?", given):
        return given.rstrip("/") + "/"
    with suppress(ValueError):
        return url_of(given if re.fullmatch(name, given) else str(ip_address(given)), port)
    raise InputError(
        "--address takes a name or an address without a port, such as 192.168.1.20, or a URL "
        f"without a path; not {given!r}."
    )
