"""The packages as they were before the loop was tuned, as a peer for today's."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

COMMIT = "0eb4d8c"
ROOT = Path(__file__).parents[1]
_PACKAGES = ("designer", "firmware_config", "hwloop", "sim")

_CALL = """
import json, pkgutil, sys
print(json.dumps(pkgutil.resolve_name(sys.argv[1])(*json.loads(sys.argv[2]))))
"""


@contextmanager
def checked_out() -> Iterator[Path | None]:
    """A tree of those packages; None without git, or without that commit."""
    with TemporaryDirectory() as name:
        tree = Path(name)
        command = ["git", "archive", "--output", str(tree / "tree.zip"), COMMIT, *_PACKAGES]
        if (
            not shutil.which("git")
            or subprocess.run(command, cwd=ROOT, capture_output=True).returncode
        ):
            yield None
            return
        shutil.unpack_archive(tree / "tree.zip", tree)
        yield tree


def run_in(tree: Path, *arguments: str, folder: Path | None = None) -> bytes:
    """What Python prints, when it is run in any `folder` with the packages of `tree`."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (tree, ROOT)))}
    command = [sys.executable, *arguments]
    ended = subprocess.run(command, cwd=folder or tree, env=environment, capture_output=True)
    if ended.returncode:
        raise RuntimeError(ended.stderr.decode(errors="replace"))
    return ended.stdout


def call_in(tree: Path, function: str, *arguments: Any) -> Any:
    """Call a benchmark's `module:function` in a new process, with the packages of `tree`."""
    return json.loads(run_in(tree, "-c", _CALL, function, json.dumps(arguments)))
