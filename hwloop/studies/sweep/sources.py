"""The files that a user's method is written in, found without running them."""

import ast
import hashlib
import site
import sysconfig
from collections.abc import Iterator
from pathlib import Path

from hwloop.files.input_file import open_input

_OURS = ("designer", "firmware_config", "hwloop", "sim")


def digest_of(path: Path) -> str:
    digest = hashlib.sha256()
    with open_input(path, "input") as stream:
        while block := stream.read(2**20):
            digest.update(block)
    return digest.hexdigest()


def is_installed(file: Path) -> bool:
    """Whether `file` belongs to Python, to an installed package or to hwloop."""
    folders = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    ours = [str(Path(__file__).parents[3] / name) for name in _OURS]
    return any(file.is_relative_to(folder) for folder in (*folders, *ours))


def source_files(file: Path) -> list[Path]:
    """`file`, and all that it imports, at any depth, from its own folder or the working one."""
    file = file.absolute()
    root = next((each for each in file.parents if not (each / "__init__.py").exists()), file.parent)
    found: set[Path] = set()
    waiting = [file]
    while waiting:
        if (each := waiting.pop()) not in found and each.is_file():
            found.add(each)
            imported = _imported_by(each, (file.parent, root, Path.cwd()))
            waiting += [path for path in imported if not is_installed(path)]
    return sorted(found)


def _imported_by(file: Path, roots: tuple[Path, ...]) -> Iterator[Path]:
    """Every file that an import statement in `file` could mean."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError, OSError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, package = getattr(node, "level", 0), getattr(node, "module", None) or ""
            for folder in file.parents[level - 1 : level] if level else roots:
                for alias in node.names:
                    yield from files_named(folder, f"{package}.{alias.name}")


def files_named(folder: Path, dotted: str) -> Iterator[Path]:
    """The files under `folder` that importing `dotted` would run, if they exist."""
    for part in filter(None, dotted.split(".")):
        yield folder / f"{part}.py"
        folder /= part
        yield folder / "__init__.py"
