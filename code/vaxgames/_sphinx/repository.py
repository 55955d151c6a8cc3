"""Where the book comes from: its version, its citation, and buttons that lead to its repository.

The address is taken from the environment or from the git remote. Without one there are no buttons.
"""

import os
import re
import subprocess
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import yaml
from sphinx.application import Sphinx
from sphinx.config import Config

from vaxgames._core.resources import ROOT

_PATH = r"(?P<path>(?:[\w.-]+/)+[\w.-]+?)(?:\.git)?/?"
# Any user name and password in an address stay out of the pages.
_ORIGIN = r"(?P<scheme>https?://)(?:[^/]*@)?(?P<host>[\w-]+(?:\.[\w-]+)+(?::\d+)?)"
_WEB_REMOTE = re.compile(f"{_ORIGIN}/{_PATH}")
_SSH_REMOTES = (
    re.compile(rf"(?:ssh|git)://(?:[^/]*@)?(?P<host>[\w.-]+)(?::\d+)?/{_PATH}"),
    re.compile(rf"(?:[\w.-]+@)?(?P<host>[\w.-]+):/?{_PATH}"),
)
# Any other SSH host may be an alias in the user's settings, or have its web pages elsewhere.
_WEB_HOSTS = {
    "github.com": "github.com",
    "ssh.github.com": "github.com",
    "gitlab.com": "gitlab.com",
    "altssh.gitlab.com": "gitlab.com",
}


def _git(checkout: Path, *arguments: str) -> str:
    """What git prints, or nothing if there is no git or `checkout` is not a repository's top."""
    if not (checkout / ".git").exists():
        return ""
    try:
        done = subprocess.run(["git", *arguments], cwd=checkout, capture_output=True)
    except OSError:
        return ""
    return "" if done.returncode else done.stdout.decode(errors="replace").strip()


def address_of(checkout: Path) -> str:
    """The web address of the repository, or nothing."""
    remote = os.environ.get("VAXGAMES_REPOSITORY")
    if remote is None and (name := os.environ.get("GITHUB_REPOSITORY")):
        remote = f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}"
    if remote is None:
        remote = _git(checkout, "config", "--get", "remote.origin.url")
    if web := _WEB_REMOTE.fullmatch(remote.strip()):
        return f"{web['scheme']}{web['host']}/{web['path']}"
    for pattern in _SSH_REMOTES:
        ssh = pattern.fullmatch(remote.strip())
        if ssh and ssh["host"].lower() in _WEB_HOSTS:
            return f"https://{_WEB_HOSTS[ssh['host'].lower()]}/{ssh['path']}"
    return ""


def commit_of(checkout: Path) -> str:
    """The commit that is checked out, or nothing."""
    return _git(checkout, "rev-parse", "HEAD")


def is_edited(checkout: Path) -> bool:
    """Whether a file differs from that commit's."""
    return bool(_git(checkout, "status", "--porcelain", "--untracked-files=no"))


def site_address() -> str:
    """Where the site will be published, with a slash at its end, or nothing."""
    site = re.fullmatch(
        rf"{_ORIGIN}(?P<path>(?:/[\w.~%-]+)*)/?", os.environ.get("VAXGAMES_SITE", "")
    )
    return f"{site['scheme']}{site['host']}{site['path']}/" if site else ""


def buttons(address: str, page: str, *, runs: bool) -> dict[str, str]:
    """Binder opens the reader's notebook, which `binder/postBuild` has put in `notebooks/`."""
    notebook = f"lab/tree/notebooks/{page.removeprefix('book/')}.ipynb"
    name = address.removeprefix("https://github.com/")
    spec = f"git/{quote(address, safe='')}" if name == address else f"gh/{name}"
    binder = f"https://mybinder.org/v2/{spec}/HEAD?{urlencode({'urlpath': notebook})}"
    return ({"Run on Binder": binder} if runs else {}) | {
        "Source": f"{address}/blob/HEAD/{page}.md",
        "Report a mistake": f"{address}/issues/new?{urlencode({'title': f'A mistake in {page}'})}",
    }


def citation() -> dict[str, Any]:
    return dict(yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8")))


def authors(cited: dict[str, Any]) -> list[str]:
    """Each author's name as it is spoken."""
    parts = ("name", "given-names", "name-particle", "family-names", "name-suffix")
    return [_joined(" ", author, *parts) or author["alias"] for author in cited["authors"]]


def _joined(separator: str, author: dict[str, Any], *parts: str) -> str:
    return separator.join(str(author[part]) for part in parts if author.get(part))


def _for_bibtex(author: dict[str, Any]) -> str:
    """A person's name with the family name first. Any other stands in braces, as one word."""
    family = _joined(" ", author, "name-particle", "family-names")
    given = _joined(", ", author, "name-suffix", "given-names")
    if family and given:
        return f"{family}, {given}"
    return f"{{{authors({'authors': [author]})[0]}}}"


def edition(checkout: Path) -> str:
    """The version, and the commit if it is known."""
    words = f"Version {citation()['version']}"
    if commit := commit_of(checkout):
        words += f", commit {commit[:12]}"
    return f"{words}, with uncommitted changes" if is_edited(checkout) else words


def bibtex(address: str, note: str) -> str:
    cited = citation()
    fields = {
        "author": " and ".join(map(_for_bibtex, cited["authors"])),
        "title": f"{{{cited['title']}}}",
        "year": str(cited["date-released"])[:4],
        "note": note,
        "url": address,
    }
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@misc{{vaxgames,\n{lines}}}"


def citation_html(app: Sphinx) -> str:
    config = app.config
    entry = bibtex(config.html_baseurl or config.repository, edition(Path(app.srcdir)))
    html = f'<pre class="citation">{escape(entry)}</pre>'
    if config.html_baseurl and config.repository:
        source = escape(config.repository)
        html += f'<p>Its source is at <a href="{source}">{source}</a>.</p>'
    return html


def _configure(app: Sphinx, config: Config) -> None:
    config.repository = address_of(Path(app.srcdir))
    config.commit = commit_of(Path(app.srcdir))
    config.html_baseurl = site_address() or config.html_baseurl
    config.version = config.release = str(citation()["version"])
    config.html_title = f"vaxgames {config.version}"


def _add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if app.config.repository and page in app.env.found_docs:
        links = buttons(app.config.repository, page, runs="kernelspec" in app.env.metadata[page])
        row = "".join(f'<a href="{escape(url)}">{words}</a>' for words, url in links.items())
        context["body"] = context["body"].replace("</h1>", f'</h1><p class="buttons">{row}</p>', 1)


def setup(app: Sphinx) -> None:
    app.add_config_value("repository", "", "html")
    # A new commit alone changes no page but the citation's, which every build writes.
    app.add_config_value("commit", "", "")
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _add_buttons)
