"""Serving a class: the address that it can reach, who is really on this machine, and each student's share."""

import ipaddress
import os
import socket
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import urlsplit

from clearner.errors import InputError

EVERYWHERE = ("0.0.0.0", "::", "")  # addresses that mean every interface
FORWARDING = ("forwarded", "via", "x-forwarded-", "x-real-ip", "x-original-", "cf-", "tailscale-")  # headers' prefixes


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def is_direct(headers: Mapping[str, str], url: str | None, port: int) -> bool:
    """Whether a request to a loopback server shows no sign of a proxy or a tunnel, which also connect from loopback.

    `url` is the address in the browser's bar.
    """
    headers = {name.lower(): value for name, value in headers.items()}
    if any(name.startswith(FORWARDING) for name in headers):
        return False
    named = [url, headers.get("origin"), f"//{headers['host']}" if "host" in headers else None]
    try:
        return all(is_loopback(at.hostname) and (at.port or 80) == port for at in map(urlsplit, filter(None, named)))
    except ValueError:
        return False


def network_address(listening: str) -> str | None:
    """Where others on the network find a server that listens on `listening`. None if there is no network."""
    import psutil

    if listening not in EVERYWHERE:
        return listening
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(("203.0.113.1", 9))  # sends nothing: it only asks which interface leads out
        return probe.getsockname()[0]
    are_up = [name for name, state in psutil.net_if_stats().items() if state.isup]  # a network with no way out
    found = (each for name in are_up for each in psutil.net_if_addrs().get(name, []) if each.family == socket.AF_INET)
    return next((each.address for each in found if not is_loopback(each.address)), None)


def class_megabytes() -> int:
    """The largest upload on a shared server. The other limits on a table there are multiples of it."""
    text = os.environ.get("CLEARNER_CLASS_MB") or "10"
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise InputError(f"CLEARNER_CLASS_MB must be a whole number of megabytes, not {text!r}.")
    return int(text)
