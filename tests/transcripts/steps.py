"""What a page of the manual asks its reader to do, in order.

- A block of commands is marked `sh`, or is unmarked and begins with `hwloop`. An unmarked block
  that follows it directly is its output.
- An unmarked block that begins with `$` holds one command, and then its output.
- Output with a line of `...`, or under a `$`, is an excerpt.
- A block is a file if its paragraph says "Save this as `NAME`" or "Add this to the end of `NAME`".
"""

import re
import shlex
from dataclasses import dataclass

_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
_SAVING = re.compile(r"(Save this as|Add this to the end of) `([^`]+)`".replace(" ", r"\s"))


@dataclass(frozen=True)
class File:
    name: str
    text: str
    appended: bool = False


@dataclass(frozen=True)
class Commands:
    """Each of `lines` is a list of words. The output `shown` lies at `span` in the page."""

    lines: list
    shown: str = ""
    span: tuple | None = None
    excerpt: bool = False

    @property
    def fails(self):
        return re.search("^error: ", self.shown, re.MULTILINE) is not None


def read_steps(text):
    blocks = list(_BLOCK.finditer(text))
    while blocks:
        block = blocks.pop(0)
        language, body = block.groups()
        paragraph = text[: block.start()].rstrip().rpartition("\n\n")[2]
        if saving := _SAVING.search(paragraph):
            yield File(saving[2], body, appended=saving[1].startswith("Add"))
        elif body.startswith("$ "):
            command, _, shown = body.partition("\n")
            span = (block.end(2) - len(shown), block.end(2))
            yield Commands(_lines(command[2:]), shown, span, excerpt=True)
        elif language == "sh" or (not language and body.startswith("hwloop ")):
            if blocks and not blocks[0][1] and not text[block.end() : blocks[0].start()].strip():
                shown = blocks.pop(0)
                yield Commands(_lines(body), shown[2], shown.span(2), "...\n" in shown[2])
            else:
                yield Commands(_lines(body))


def _lines(body):
    lines = (shlex.split(line, comments=True) for line in body.replace("\\\n", " ").splitlines())
    return [words for words in lines if words]
