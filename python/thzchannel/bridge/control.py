"""The control socket: one JSON object in, one out. Nothing in it is evaluated."""

import json
from collections.abc import Callable
from typing import Any

import zmq

from thzchannel.bridge.addresses import Address
from thzchannel.bridge.sockets import Readable, Sockets, bind
from thzchannel.errors import ThzChannelError
from thzchannel.formats.json_text import json_object

_LONGEST_BYTES = 2**26  # the weights of a million elements


class ControlSocket:
    """Hands each request to `obey`, and answers with its result or its complaint.

    To a client it is a REP socket. It is a ROUTER, because a REP socket that has met one request without
    an envelope sends its next answer to the wrong client.
    """

    def __init__(
        self, sockets: Sockets, address: Address, obey: Callable[[dict[str, Any]], dict[str, Any]]
    ) -> None:
        self._obey = obey
        self._socket = sockets.open(zmq.ROUTER)
        self._socket.maxmsgsize = _LONGEST_BYTES
        bind(self._socket, address, "commands")

    def serve(self, readable: Readable) -> None:
        if self._socket not in readable:
            return
        frames = self._socket.recv_multipart()
        if b"" in frames[:-1]:
            body_start = frames.index(b"") + 1  # an empty frame ends the envelope
            envelope = frames[:body_start]
            answer = self._answer(b"".join(frames[body_start:]))
        else:
            envelope = frames[:1]
            answer = {"ok": False, "error": "use a REQ socket, or send an empty frame before the command"}
        self._socket.send_multipart([*envelope, json.dumps(answer).encode()])

    def _answer(self, request: bytes) -> dict[str, Any]:
        try:
            command = json_object(request.decode(errors="replace"), "the command")
            return {"ok": True, **self._obey(command)}
        except ThzChannelError as error:
            return {"ok": False, "error": str(error).replace("max_delay_s", "--max-delay")}
