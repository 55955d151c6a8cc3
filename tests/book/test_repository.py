"""Buttons for the repository appear only with its address, and the version is the same everywhere."""

import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from vaxgames._sphinx.repository import address_of, authors, bibtex, buttons, citation, commit_of, edition, site_address


@pytest.fixture(autouse=True)
def no_address(monkeypatch):
    for name in ("VAXGAMES_REPOSITORY", "GITHUB_REPOSITORY", "GITHUB_SERVER_URL", "VAXGAMES_SITE"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:owner/book.git", "https://github.com/owner/book"),
        ("ssh://git@ssh.github.com:443/owner/book", "https://github.com/owner/book"),
        ("ssh://git@altssh.gitlab.com:443/group/owner/book.git", "https://gitlab.com/group/owner/book"),
        ("git@gitlab.com:2024/owner/book.git", "https://gitlab.com/2024/owner/book"),
        ("https://example.org:8443/owner/book.git", "https://example.org:8443/owner/book"),
        ("git@github.com-work:owner/book.git", ""),
        ("work:owner/book.git", ""),
        ("git@example.org:owner/book.git", ""),
        ("ssh://git@example.org:2222/owner/book.git", ""),
        ("https://name:secret@example.org/group/owner/book.git/", "https://example.org/group/owner/book"),
        ("/home/somebody/book.git", ""),
        ("../book", ""),
        ('https://example.org/"><script>', ""),
    ],
)
def test_only_a_web_address_is_taken_and_no_password(remote, address, monkeypatch, tmp_path):
    monkeypatch.setenv("VAXGAMES_REPOSITORY", remote)
    assert address_of(tmp_path) == address


def test_the_address_comes_from_the_environment_or_else_the_remote(monkeypatch, tmp_path):
    assert address_of(tmp_path) == ""
    try:
        for command in ("init -q", "remote add origin https://example.org/owner/book.git"):
            subprocess.run(["git", *command.split()], cwd=tmp_path, check=True)
    except FileNotFoundError:
        pytest.skip("git is not installed")
    assert address_of(tmp_path) == "https://example.org/owner/book"
    monkeypatch.setenv("GITHUB_REPOSITORY", "other/fork")
    assert address_of(tmp_path) == "https://github.com/other/fork"


def test_binder_opens_the_readers_notebook():
    links = buttons("https://github.com/owner/book", "book/sir/index", runs=True)
    assert links["Run on Binder"].endswith("/gh/owner/book/HEAD?urlpath=lab%2Ftree%2Fnotebooks%2Fsir%2Findex.ipynb")
    assert links["Source"] == "https://github.com/owner/book/blob/HEAD/book/sir/index.md"
    assert list(buttons("https://github.com/owner/book", "book/cite", runs=False)) == ["Source", "Report a mistake"]


def test_the_package_and_the_citation_have_one_version():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert citation()["version"] == project["version"]
    assert "url" not in bibtex("", "") and "url = {https://example.org/a/b}" in bibtex("https://example.org/a/b", "")


def test_an_author_may_be_a_person(monkeypatch):
    people = [
        {"given-names": "Given", "name-particle": "van", "family-names": "Family"},
        {"family-names": "Only"},
        {"name": "A team"},
    ]
    cited = citation() | {"authors": people}
    monkeypatch.setattr("vaxgames._sphinx.repository.citation", lambda: cited)
    assert "author = {van Family, Given and {Only} and {A team}}" in bibtex("", "")
    assert authors(cited) == ["Given van Family", "Only", "A team"]


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_the_edition_names_the_commit_and_owns_up_to_edits(tmp_path):
    version = f"Version {citation()['version']}"
    assert edition(tmp_path) == version
    (tmp_path / "page").write_text("one")
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    assert edition(tmp_path) == version
    for command in ("add page", "-c user.name=a -c user.email=a@example.org -c commit.gpgsign=false commit -qm one"):
        subprocess.run(["git", *command.split()], cwd=tmp_path, check=True)
    assert len(commit_of(tmp_path)) == 40
    assert edition(tmp_path) == f"{version}, commit {commit_of(tmp_path)[:12]}"
    (tmp_path / "page").write_text("two")
    assert edition(tmp_path).endswith("with uncommitted changes")


@pytest.mark.parametrize(
    ("given", "address"),
    [
        ("https://owner.github.io/book", "https://owner.github.io/book/"),
        ("https://name:secret@example.org/", "https://example.org/"),
        ("my site", ""),
    ],
)
def test_the_sites_address_ends_in_a_slash(given, address, monkeypatch):
    monkeypatch.setenv("VAXGAMES_SITE", given)
    assert site_address() == address
