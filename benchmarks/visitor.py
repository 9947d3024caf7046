"""A visitor who speaks the browser's protocol, since a room of browsers would starve the server of the processor."""

import asyncio
import contextlib
import sys
from typing import Any

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosedOK

from benchmarks.browser import Server


class Visitor:
    """One tab. Its `events` tell what the server has sent of the latest run: "page", "frames" and "everything"."""

    def __init__(self, socket: Any, page: str, query: str) -> None:
        self.socket, self.page, self.query = socket, page, query
        self.sliders: dict[str, Any] = {}  # by key
        self.buttons: dict[str, Any] = {}  # by label
        self.held: dict[str, ForwardMsg] = {}  # large messages, which a browser keeps
        self.events = {name: asyncio.Event() for name in ("started", "page", "frames", "everything")}
        self.errors = self.progress = 0
        self.listening = asyncio.create_task(self._listen())

    @classmethod
    async def open(cls, server: Server, page: str, query: str) -> "Visitor":
        address = server.url.replace("http", "ws") + "/_stcore/stream"
        socket = await connect(address, max_size=None, compression=None, proxy=None, open_timeout=60)
        visitor = cls(socket, page, query)
        await visitor.act()
        return visitor

    async def act(self, widget: Any = None, value: float | None = None) -> None:
        """Move a slider, or press a button, and wait until the page is whole."""
        message = BackMsg()
        state = message.rerun_script
        state.page_name, state.query_string = self.page, self.query
        state.cached_message_hashes.extend(self.held)
        if widget is not None:
            changed = state.widget_states.widgets.add(id=widget.id)
            if value is None:
                changed.trigger_value = True
            elif widget.options:
                changed.string_array_value.data.append(widget.options[int(value)])
            else:
                changed.double_array_value.data.append(value)
        for event in self.events.values():
            event.clear()
        await self.socket.send(message.SerializeToString())
        await self.wait_for("page")

    async def wait_for(self, event: str) -> None:
        waiting = asyncio.create_task(self.events[event].wait())
        await asyncio.wait([waiting, self.listening], timeout=900, return_when=asyncio.FIRST_COMPLETED)
        if not waiting.done():
            if self.listening.done():
                self.listening.result()
            raise RuntimeError(f"/{self.page}?{self.query} never sent its {event}.")

    async def close(self) -> None:
        await self.socket.close()
        with contextlib.suppress(ConnectionClosedOK):
            await self.listening

    async def _listen(self) -> None:
        async for received in self.socket:
            answer = ForwardMsg.FromString(received)
            if answer.metadata.cacheable:
                self.held.setdefault(answer.hash, answer)
            self._read(self.held[answer.ref_hash] if answer.ref_hash else answer)

    def _read(self, answer: ForwardMsg) -> None:
        element = answer.delta.new_element
        if answer.HasField("new_session"):
            self.sliders, self.buttons = {}, {}
            self.events["started"].set()
        if answer.HasField("page_info_changed"):
            self.query = answer.page_info_changed.query_string
        if element.HasField("slider"):
            self.sliders[element.slider.id.rsplit("-", 1)[1]] = element.slider
        if element.HasField("button"):
            self.buttons[element.button.label.split(" (")[0]] = element.button
        self.progress = max(self.progress, element.progress.value)
        # /Your_Data shows its verdict on LaLonde's overlap in red.
        is_red = element.alert.format == element.alert.ERROR and "Overlap is too weak" not in element.alert.body
        if element.HasField("exception") or is_red:
            self.errors += 1
            print(self.page, self.query, element, file=sys.stderr)
        has_ended = answer.HasField("script_finished") and answer.script_finished != answer.FINISHED_EARLY_FOR_RERUN
        seen = {
            "page": answer.delta.add_block.popover.label == "Link to this view",  # the end of the footer
            "frames": element.bidi_component.component_name == "follow",
            "everything": has_ended,
        }
        for name in seen:
            if self.events["started"].is_set() and (seen[name] or seen["everything"]):
                self.events[name].set()


def memory_of(server: Server) -> float:
    """Resident, with its workers', in GB. Libraries that they share count once for each process."""
    total = 0
    for process in [server.process, *server.process.children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e9


async def watch_memory(server: Server, work: asyncio.Future[Any]) -> list[float]:
    """Each second, until the work is done."""
    memory = []
    while not work.done():
        await asyncio.sleep(1)
        memory.append(memory_of(server))
    return memory
