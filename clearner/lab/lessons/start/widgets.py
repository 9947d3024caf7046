"""The Streamlit pieces of the Start page."""

import segno
import streamlit as st

from clearner.lab.server import hosting
from clearner.lab.server.access import admits_other_names, shared_url
from clearner.lab.server.state import remembered


def invitation() -> None:
    """The class's address and its QR code, if a class is being served."""
    if hosting.is_loopback(st.get_option("server.address")):
        return
    if not admits_other_names():
        st.warning("This server refuses other machines. To let a class in, run `clearner app --address 0.0.0.0`.")
    elif url := shared_url():
        st.markdown(f"**Join this class at**  \n`{url.removesuffix('/')}`")
        st.image(_qr_code(url), width=170, alt=f"A QR code of {url}")
    else:
        st.warning("This machine is on no network, so a class cannot reach it.")


@remembered
def _qr_code(url: str) -> str:
    return segno.make_qr(url).png_data_uri(scale=32)  # black on white in either theme, as cameras need
