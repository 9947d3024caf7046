"""Whether the visitor is at the server's own keyboard or one of a class, and how a class gets in."""

from urllib.parse import urlsplit

import streamlit as st

from clearner.lab.server import hosting


def on_loopback() -> bool:
    """Whether the visitor is on this machine, which nobody else can reach, so that its disk and memory are theirs."""
    if not hosting.is_loopback(st.get_option("server.address")) or admits_other_names():
        return False
    return hosting.is_direct(st.context.headers.to_dict(), st.context.url, st.get_option("server.port"))


def shared_url() -> str | None:
    """This page's address, as others can open it: a teacher's "localhost" would be each student's own machine."""
    url, listening = urlsplit(st.context.url or ""), st.get_option("server.address") or ""
    if hosting.is_loopback(listening) or not (hosting.is_loopback(url.hostname) or url.hostname in hosting.EVERYWHERE):
        return st.context.url
    host = hosting.network_address(listening)
    return host and url._replace(netloc=f"{f'[{host}]' if ':' in host else host}:{url.port or 80}").geturl()


def admits_other_names() -> bool:
    names = st.get_option("server.allowedHosts")
    return not names or not all(map(hosting.is_loopback, names))
