"""Run one `hwloop` command in this process, and share its result among the pages that have it."""

import hashlib
import io
import os
import shutil
import sys
import tempfile
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from unittest import mock

from hwloop.cli import main, output
from hwloop.radios.boards.context import Context


def run(words, emulators=()):
    """The exit code, and both streams as a terminal is left showing them.

    No board can be opened but the `emulators`, wherever its address came from.
    """
    connect = Context.__init__

    def guarded(context, uri):
        assert uri in emulators, f"{uri} is not an emulator of this test"
        connect(context, uri)

    printed, code = io.StringIO(), 0
    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(Context, "__init__", guarded))
        stack.enter_context(mock.patch.object(sys, "argv", words))
        stack.enter_context(mock.patch.object(sys, "path", list(sys.path)))
        # A terminal's progress bars vanish when they finish.
        stack.enter_context(mock.patch.object(output, "_progress_lines", lambda: lambda *_: None))
        stack.enter_context(redirect_stdout(printed))
        stack.enter_context(redirect_stderr(printed))
        try:
            main.main()
        except SystemExit as ending:
            code = ending.code or 0
    # The reader's own modules are imported once a command, from that page's folder.
    for module in Path().glob("*.py"):
        sys.modules.pop(module.stem, None)
    return code, printed.getvalue()


def run_once(words, store):
    """As `run`, but a command that names no existing file is replayed from the folder `store`."""
    if any(os.path.lexists(word.partition(":")[0]) for word in words) or any(Path().glob("*.py")):
        return run(words)
    kept = store / hashlib.sha256(repr(words).encode()).hexdigest()
    if kept.exists():
        shutil.copytree(kept / "files", ".", dirs_exist_ok=True)
        return 0, (kept / "printed").read_text(encoding="utf-8")
    before = set(Path().rglob("*"))
    code, printed = run(words)
    if code == 0:
        draft = Path(tempfile.mkdtemp(dir=store))
        (draft / "files").mkdir()
        (draft / "printed").write_text(printed, encoding="utf-8")
        for made in filter(Path.is_file, set(Path().rglob("*")) - before):
            (draft / "files" / made).parent.mkdir(parents=True, exist_ok=True)
            os.link(made, draft / "files" / made)
        # Another worker of the suite may have finished the same command meanwhile.
        with suppress(OSError):
            draft.rename(kept)
    return code, printed


def parse(words):
    """Check a command's flags and values without running it."""
    from typer.main import get_command

    get_command(main._build_app()).commands[words[1]].make_context(words[1], words[2:])
