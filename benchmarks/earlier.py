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


def call_in(tree: Path, function: str, *arguments: Any) -> Any:
    """Call a benchmark's `module:function` in a new process, with the packages of `tree`."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (tree, ROOT)))}
    command = [sys.executable, "-c", _CALL, function, json.dumps(arguments)]
    return json.loads(subprocess.check_output(command, cwd=tree, env=environment))
