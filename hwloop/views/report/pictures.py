"""Turn panels into pictures, on several cores where that is allowed."""

import multiprocessing
import sys
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from hwloop.views.plots.single_panel import Painter
from hwloop.views.report.blocks import Block, Panel, Table


@dataclass(frozen=True)
class Picture:
    """A panel, drawn. `png` is in base 64."""

    title: str
    png: bytes
    caption: str


class Pictures:
    """Draws each panel when it is asked for, unless another process has drawn it ahead."""

    def __init__(self) -> None:
        self._painter = Painter()
        self._pipes: dict[int, Connection] = {}
        self._ready: dict[int, Picture | Table] = {}

    def of(self, block: Block) -> Picture | Table:
        if not isinstance(block, Panel):
            return block
        if (pipe := self._pipes.get(id(block))) and not pipe.closed:
            with pipe, suppress(OSError, EOFError):
                self._ready |= pipe.recv()
        if id(block) in self._ready:
            return self._ready[id(block)]
        title, png = self._painter.paint(block.draw)
        return Picture(title, b64encode(png), block.caption)

    @contextmanager
    def drawing_ahead(self, blocks: Iterable[Block], processes: int) -> Iterator[None]:
        """Have up to so many other `processes` draw the panels among `blocks` meanwhile.

        One that they fail to draw is drawn by `of`, so its error is raised where it can be handled.
        """
        panels = [block for block in blocks if isinstance(block, Panel)]
        # Only a fork hands over what is loaded already, and only on Linux is that safe.
        count = min(processes, len(panels)) if sys.platform == "linux" else 0
        with ExitStack() as stack:
            stack.callback(self._ready.clear)
            stack.callback(self._pipes.clear)
            with suppress(OSError):
                for first in range(count):
                    self._start(panels[first::count], stack)
            yield

    def _start(self, panels: Sequence[Panel], stack: ExitStack) -> None:
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe(duplex=False)
        stack.enter_context(ours)
        with theirs:
            worker = context.Process(target=_send, args=(panels, ours, theirs), daemon=True)
            worker.start()
        stack.callback(worker.join)
        stack.callback(worker.kill)
        self._pipes |= {id(panel): ours for panel in panels}


def _send(panels: Sequence[Panel], ours: Connection, theirs: Connection) -> None:
    # With the reading end closed here, the write fails if the parent has been killed.
    ours.close()
    pictures, drawn = Pictures(), {}
    with suppress(BaseException):
        for panel in panels:
            with suppress(Exception):
                drawn[id(panel)] = pictures.of(panel)
        theirs.send(drawn)
