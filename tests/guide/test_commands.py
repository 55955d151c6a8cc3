"""Runs the examples of the README and the guide, each page from top to bottom in a fresh folder.

- A fenced block whose first line is a comment that names a file, such as ``# flu.toml``, is written to that file.
- Of a ``bash`` block, each ``vaxgames`` line runs and must succeed, or end as a comment ``# exit status 2`` says.
  ``vaxgames build`` and ``notebooks`` are left to scripts/check_wheel.py. A line that a code cell repeats word for
  word, as ``shell("vaxgames ...")``, is judged there by nbval, since it may need files that earlier cells make.
- The ``python`` blocks of a page run in one namespace. Code cells are left to nbval.
"""

import ast
import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from markdown_it import MarkdownIt

from vaxgames.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "book/guide").glob("*.md"))]
# The bash of Windows starts another system, which lacks this environment. Lines that need a shell are left out there.
BASH = os.name == "posix" and shutil.which("bash")
SHELLS = ("bash", "sh", "shell", "console")


def blocks(text):
    """Yield the language and the content of each fenced block, inside directives too."""
    for token in MarkdownIt().parse(text):
        if token.type == "fence":
            kind, _, argument = token.info.strip().partition(" ")
            if kind in ("{code-block}", "{code}"):
                yield argument, re.sub(r"\A(:.*\n)*\n?", "", token.content)
            elif not kind.startswith("{") or kind == "{code-cell}":
                yield kind, token.content
            else:
                yield from blocks(token.content)


def shell_lines(content):
    return [line.strip().removeprefix("$ ") for line in content.replace("\\\n", " ").splitlines()]


def repeated_in_cells(text):
    """The words of each command that a code cell passes to `shell`."""
    cells = "\n".join(content for language, content in blocks(text) if language == "{code-cell}")
    literals = re.findall(r'^shell\(((?:\s*"[^"\n]*")+)', cells, re.MULTILINE)
    return [shlex.split(ast.literal_eval(f"({literal})")) for literal in literals]


def is_run_here(line):
    return re.match(r"(\.venv/bin/)?vaxgames (?!(build|notebooks)\b)", line)


def run_command(line, judged_elsewhere):
    line = line.removeprefix(".venv/bin/")
    if re.search(r"[|<>&;*$]", line):
        if not BASH:
            return
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        status = subprocess.run(["bash", "-o", "pipefail", "-c", line], env=os.environ | {"PATH": path}).returncode
    else:
        # A plain line runs in this process, which saves loading the libraries each time.
        try:
            status = main(shlex.split(line, comments=True)[1:])
        except SystemExit as stop:
            status = stop.code
    expected = re.search(r"# exit status (\d+)", line)
    if shlex.split(line, comments=True) not in judged_elsewhere:
        assert status == (int(expected[1]) if expected else 0), line


def run_page(text, dask_starts=True):
    """Return how many examples ran."""
    namespace, examples = {"__name__": "__main__"}, 0
    for language, content in blocks(text):
        if named := re.match(r"# ([\w-][\w./-]*\.[a-z]+)\n", content):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(content, encoding="utf-8")
        if language in SHELLS:
            for line in filter(is_run_here, shell_lines(content)):
                run_command(line, repeated_in_cells(text))
                examples += 1
        elif language in ("python", "pycon") and content.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(content, {}, "block", None, None)
            example.globs = namespace
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed, content
            examples += 1
        elif language == "python" and (dask_starts or "LocalCluster" not in content):
            exec(content, namespace)
            examples += 1
    return examples


def make_targets(text):
    code = re.findall(r"`(make [^`]+)`", text)
    code += [line for language, content in blocks(text) if language in SHELLS for line in shell_lines(content)]
    calls = re.findall(r"(?:^|&& |; )make ([^#&;|\n]+)", "\n".join(code), re.MULTILINE)
    return {word for call in calls for word in call.split() if re.fullmatch(r"[a-z][\w-]*", word)}


@pytest.fixture
def fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    with plt.rc_context():
        yield
    plt.close("all")


def has_examples(page):
    found = list(blocks(page.read_text(encoding="utf-8")))
    commands = [line for language, content in found if language in SHELLS for line in shell_lines(content)]
    return any(map(is_run_here, commands)) or any(language in ("python", "pycon") for language, _ in found)


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_every_example_runs(page, fresh_folder, dask_starts):
    assert run_page(page.read_text(encoding="utf-8"), dask_starts)


@pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make and a POSIX shell")
def test_every_make_target_exists():
    targets = {target for page in PAGES for target in make_targets(page.read_text(encoding="utf-8"))}
    assert "book" in targets
    for target in targets:
        done = subprocess.run(["make", "-n", target], cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        # A folder of the target's name, such as book, satisfies make even when no rule exists.
        assert "Nothing to be done" not in done.stdout, target


@pytest.mark.parametrize(
    "page",
    [
        "```bash\nvaxgames solve \\\n  absent.toml\n```",
        pytest.param(
            "```bash\nvaxgames solve absent.toml | cat\n```", marks=pytest.mark.skipif(not BASH, reason="needs bash")
        ),
        "```bash\nvaxgames --version  # exit status 2\n```",
        '```bash\nvaxgames solve absent.toml\n```\n```{code-cell}\nshell("vaxgames solve other.toml")\n```',
        "````{tip}\n```python\nassert False\n```\n````",
        "1. Then:\n\n   ```python\n   >>> 1 + 1\n   3\n   ```",
        "```toml\n# a.toml\n```\n```python\nimport os\nassert not os.path.exists('a.toml')\n```",
    ],
)
def test_a_broken_example_is_caught(page, fresh_folder):
    with pytest.raises(AssertionError):
        run_page(page)


def test_make_targets_are_found_in_prose_and_in_blocks():
    page = "To make sure, run `make bench FULL=1`.\n```bash\ncd here && make book test  # make tea\n```"
    assert make_targets(page) == {"bench", "book", "test"}
