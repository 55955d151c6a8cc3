"""The disk cache of machine code. Whatever is wrong with it, the cost is one more compilation.

Numba chooses the folder: ``NUMBA_CACHE_DIR``, or the package's ``__pycache__``, or else the user's
own cache. But it watches only the file that defines a function, trusts what it reads, and lets two
processes give one file name to different code. Here each signature has a file of its own, under a
checksum of the code and of all of its source.
"""

import ast
import hashlib
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import numba
import numpy as np

_STARTED = time.time()
# They store and announce machine code, and have no part in it.
_MACHINERY = ("vaxgames._core.cache", "vaxgames._core.notice")


def keep_on_disk(dispatcher: Any) -> None:
    """Cache what `dispatcher` compiles, if a folder is writable and its source is known."""
    with suppress(Exception):
        source = _source_digest(dispatcher.py_func.__module__)
        if source:
            store = _Store(dispatcher.py_func, source)
            # Numba's own cache stays, doing nothing, to answer whatever else it is asked.
            dispatcher._cache.load_overload = partial(_or_none, store.load)
            dispatcher._cache.save_overload = partial(_or_none, store.save)


def _or_none(step: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    with suppress(Exception):
        return step(*arguments, **keywords)
    return None


class _Store:
    """One function's machine code. It rests on Numba's private names, so any step may raise."""

    def __init__(self, function: Any, source: bytes) -> None:
        self.function, self.source = function, source
        self.packer = numba.core.caching.CompileResultCacheImpl(function)

    def load(self, signature: Any, context: Any) -> Any:
        checksum, _, code = self._file(signature, context.codegen()).read_bytes().partition(b"\n")
        if checksum != self._checksum(code):
            return None
        # Numba would load its whole compiler here. Stored code needs only its memory manager.
        numba.core.runtime.rtsys.initialize(context)
        return self.packer.rebuild(context, pickle.loads(code))

    def save(self, signature: Any, result: Any) -> None:
        if self.packer.check_cachable(result):
            code = numba.core.serialize.dumps(self.packer.reduce(result))
            # The checksum also gives away a file that is half-written, or written twice at once.
            self._file(signature, result.codegen).write_bytes(self._checksum(code) + b"\n" + code)

    def _checksum(self, code: bytes) -> bytes:
        return hashlib.sha256(self.source + code).hexdigest().encode()

    def _file(self, signature: Any, codegen: Any) -> Path:
        """That of one signature on one processor. New code keeps the name, and replaces the old."""
        function = self.function
        layouts = list(map(_layout, numba.core.sigutils.normalize_signature(signature)[0]))
        closure = [numba.core.serialize.dumps(c.cell_contents) for c in function.__closure__ or ()]
        variant = repr((layouts, closure, codegen.magic_tuple(), sys.implementation.cache_tag))
        digest = hashlib.sha256(variant.encode()).hexdigest()[:16]
        name = f"{function.__module__}.{function.__name__}-{digest}.nbc"
        return Path(self.packer.locator.get_cache_path(), name)


def _layout(kind: Any) -> object:
    """Describe a Numba type.

    Its name alone would miss two fields of a named tuple that have changed places.
    """
    parts = list(map(_layout, kind)) if isinstance(kind, numba.types.BaseTuple) else None
    return str(kind), getattr(kind, "fields", None), parts


def _source_digest(module: str) -> bytes | None:
    """Digest a module and those of its package that it imports, directly or not.

    There is none if one of them has changed while this process ran, since it may be the older text
    that is loaded.
    """
    package = module.partition(".")[0]
    folder = Path(sys.modules[package].__path__[0])
    files, waiting = {}, [module]
    while waiting:
        name = waiting.pop()
        if name not in files and name not in _MACHINERY and name.partition(".")[0] == package:
            files[name] = _file(folder, name)
            waiting += _imports(folder, name)
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for _, file in sorted(files.items()):
        digest.update(hashlib.sha256(file.read_bytes()).digest())
        status = file.stat()
        if any(_STARTED < changed <= time.time() for changed in (status.st_mtime, status.st_ctime)):
            return None
    return digest.digest()


def _file(folder: Path, module: str) -> Path:
    path = folder.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if (path / "__init__.py").exists() else path.with_suffix(".py")


@cache
def _imports(folder: Path, module: str) -> list[str]:
    file = _file(folder, module)
    parent = module if file.stem == "__init__" else module.rpartition(".")[0]
    names = []
    for node in _statements(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), parent)
            inner = (f"{origin}.{alias.name}" for alias in node.names)
            names += [name if _file(folder, name).exists() else origin for name in inner]
    return names


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Every statement at any depth, except those that only a type checker reads."""
    unread = isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"
    children = getattr(node, "orelse", ()) if unread else ast.iter_child_nodes(node)
    for child in children:
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)
