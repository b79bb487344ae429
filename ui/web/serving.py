"""What a command does before it serves pages."""

import errno
import ipaddress
import socket
import webbrowser
from collections.abc import Iterable
from importlib.util import find_spec
from threading import Thread

from ...core.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    """A listening socket, or an error that says what to change."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if not host.strip():  # which would mean every address
        raise InputError("--host is empty; give an address of this machine, such as 127.0.0.1.")
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            message = f"Port {port} is in use; choose another with --port, or any with --port 0."
        elif code == errno.EACCES:
            message = f"Port {port} is closed to this user; choose another with --port."
        else:
            message = f"The page cannot listen on {host!r}; give --host an address of this machine."
        raise InputError(message) from None


def is_private(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def address_of(listener: socket.socket) -> str:
    """Where a browser on this machine finds the page."""
    bound, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(bound) or str(bound)
    return url_of(host, port)


def url_of(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def open_browser(address: str) -> None:
    # On a thread, as a browser in the terminal would block the server.
    Thread(target=webbrowser.open, args=[address], daemon=True).start()


def require_extra(what: str, extra: str, modules: Iterable[str]) -> None:
    if not all(map(find_spec, modules)):
        raise InputError(
            f'{what} needs the extra "{extra}": run `pip install ".[{extra}]"` in the chorelab '
            "checkout."
        )
