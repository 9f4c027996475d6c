"""Turn panels into pictures, on several cores where that is allowed."""

import multiprocessing
import sys
from base64 import b64encode
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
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
    """Up to `workers` processes draw the panels among `blocks` ahead of their use.

    A panel that they fail to draw is drawn by `of`, so its error is raised where it can be handled.
    """

    def __init__(self, blocks: Iterable[Block] = (), workers: int = 1) -> None:
        self._painter = Painter()
        self._ready: dict[int, Picture] = {}
        self._panels = [block for block in blocks if isinstance(block, Panel)]
        # Only a fork hands over what is loaded already, and only on Linux is that safe.
        if workers > 1 and sys.platform == "linux":
            self._draw_ahead(min(workers, len(self._panels)))

    def of(self, block: Block) -> Picture | Table:
        if not isinstance(block, Panel):
            return block
        if id(block) in self._ready:
            return self._ready[id(block)]
        title, png = self._painter.paint(block.draw)
        return Picture(title, b64encode(png), block.caption)

    def _draw_ahead(self, workers: int) -> None:
        context, pipes = multiprocessing.get_context("fork"), []
        with ExitStack() as stack, suppress(OSError, EOFError):
            for first in range(1, workers):
                ours, theirs = map(stack.enter_context, context.Pipe(duplex=False))
                share = self._panels[first::workers]
                worker = context.Process(target=self._send, args=(share, ours, theirs), daemon=True)
                worker.start()
                stack.callback(worker.join)
                stack.callback(worker.kill)
                theirs.close()
                pipes.append(ours)
            self._draw(self._panels[:: max(workers, 1)])
            for pipe in pipes:
                self._ready |= pipe.recv()

    def _draw(self, panels: Sequence[Panel]) -> None:
        for panel in panels:
            with suppress(Exception):
                if isinstance(picture := self.of(panel), Picture):
                    self._ready[id(panel)] = picture

    def _send(self, panels: Sequence[Panel], ours: Connection, theirs: Connection) -> None:
        # With the reading end closed here, the write fails if the parent has been killed.
        ours.close()
        with suppress(BaseException):
            self._draw(panels)
            theirs.send(self._ready)
