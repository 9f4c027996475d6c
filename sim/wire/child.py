"""A simulator that lives as long as the process that started it.

It reads a world from standard input, prints its URI, and serves until standard input closes,
which the system sees to however the parent ends.
"""

import io
import json
import os
import sys
import threading
from collections.abc import Mapping
from typing import Any, get_type_hints

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import to_json

from sim.channels import Channel, PathChannel, ResponseChannel
from sim.world import World

_ARRAY_FIELDS = ("coefficients", "recordings", "channel")
_CHANNEL_PREFIX = "channel."
_PLAIN_FIELDS = {
    name: kind for name, kind in get_type_hints(World).items() if name not in _ARRAY_FIELDS
}


def pack(world: World) -> bytes:
    """What the child expects on standard input: a length, then an `.npz` archive."""
    plain = to_json({name: getattr(world, name) for name in _PLAIN_FIELDS})
    arrays: dict[str, Any] = {str(index): data for index, data in world.recordings.items()}
    if world.channel is not None:
        given = vars(world.channel).items()
        arrays |= {_CHANNEL_PREFIX + name: data for name, data in given if data is not None}
    archive = io.BytesIO()
    np.savez(archive, plain=plain.decode(), coefficients=world.coefficients, **arrays)
    return archive.tell().to_bytes(8) + archive.getvalue()


def _unpack(packed: bytes) -> World:
    with np.load(io.BytesIO(packed)) as archive:
        plain = json.loads(str(archive["plain"]))
        fields: dict[str, Any] = {
            name: TypeAdapter(kind).validate_python(plain[name])
            for name, kind in _PLAIN_FIELDS.items()
        }
        return World(
            coefficients=tuple(archive["coefficients"].tolist()),
            recordings={int(name): archive[name] for name in archive if name.isdigit()},
            channel=_channel(archive),
            **fields,
        )


def _channel(archive: Mapping[str, Any]) -> Channel | None:
    arrays = {
        name.removeprefix(_CHANNEL_PREFIX): archive[name]
        for name in archive
        if name.startswith(_CHANNEL_PREFIX)
    }
    if not arrays:
        return None
    return ResponseChannel(**arrays) if "H" in arrays else PathChannel(**arrays)


def _exit_at_end_of_input() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def main(seed: int) -> None:
    from sim.wire.server import Server

    parent, stream = os.getppid(), sys.stdin.buffer
    world = _unpack(stream.read(int.from_bytes(stream.read(8))))
    threading.Thread(target=_exit_at_end_of_input, daemon=True).start()
    # The parent may be suspended for any time, and no other client is waiting.
    with Server(world, seed=seed, silence_s=0) as server:
        print(server.uri, flush=True)
        # A process forked from the parent can hold the pipe open after the parent has died.
        server.serve_forever(until=lambda: os.getppid() != parent)


if __name__ == "__main__":
    main(int(sys.argv[1]))
