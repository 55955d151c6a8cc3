"""A page's prose as the Markdown that Jupyter shows, with none of MyST's roles and directives."""

import posixpath
import re
from typing import Any

from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.application import Sphinx

from vaxgames._sphinx.cells import QUOTED_NUMBER
from vaxgames._sphinx.directive import plain_part, quoted
from vaxgames._sphinx.executed import exhibits, headings_in, notebook_of
from vaxgames._sphinx.explorer import IN_A_NOTEBOOK
from vaxgames.pages.verdicts import RECORD_KEY

_DIRECTIVE = re.compile(
    r"^(`{3,}|:{3,})\{([\w:-]+)\} ?(.*?)\n((?::[\w-]+:.*?\n)*)(.*?)^\1$", re.MULTILINE | re.DOTALL
)
_NOWHERE = "nowhere:"
_DEAD_LINK = re.compile(
    rf'\[([^\[\]]+)\]\({_NOWHERE}\)|<a [^>]*href="{_NOWHERE}[^>]*>(.*?)</a>', re.DOTALL
)


class Prose:
    """Rewrites the text of `page`.

    Its citations lead to the papers, and its links to the notebooks beside it. A notebook that is
    downloaded stands `alone`, so its links lead to the web, or are plain text if the book has no
    address there.
    """

    def __init__(self, app: Sphinx, page: str, *, alone: bool = False) -> None:
        self.app, self.page, self.alone = app, page, alone
        self.references = app.env.domaindata["cite"]["bibdata"].data.entries

    def __call__(self, text: str) -> str:
        """Glued numbers are left as gaps, such as ``<<coverage>>``."""
        text = QUOTED_NUMBER.sub(r"<<\1>>", text)
        text = re.sub(
            r"\{ledger\}`(\S+)`(?! ``)", lambda x: quoted(self.app, x[1], self.link), text
        )
        text = re.sub(r"\{eq\}`([\w-]+)`", lambda x: f"({self._number(x[1])})", text)
        text = re.sub(
            r"\s*\$\$ \(([\w-]+)\)$",
            lambda x: f" \\tag{{{self._number(x[1])}}}\n$$",
            text,
            flags=re.MULTILINE,
        )
        text = re.sub(r"\{cite:?(\w*)\}`([^`]+)`", self._citation, text)
        text = re.sub(r"(?<=\]\()([\w./-]+\.md)?(?:#([\w-]+))?(?=\))", self._target, text)
        text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.MULTILINE)
        text = re.sub(r"^(\S.*)\n: ", r"**\1.** ", text, flags=re.MULTILINE)
        text = _DIRECTIVE.sub(self._directive, text)
        return _DEAD_LINK.sub(lambda link: link[1] or link[2], text)

    def _number(self, equation: str) -> str:
        page, _ = self.app.env.domaindata["math"]["objects"].get(equation, ("", 0))
        numbers = self.app.env.toc_fignumbers.get(page, {}).get("displaymath", {})
        return "E" + ".".join(map(str, numbers.get(f"equation-{equation}".lower(), "?")))

    def link(self, page: str, anchor: str = "") -> str:
        """The address of a page's notebook.

        Jupyter scrolls only to headings, so `anchor` becomes the one above it.
        """
        heading = self._heading(page, anchor) if anchor else ""
        fragment = (
            "#" + heading.replace(" ", "-").replace("(", "%28").replace(")", "%29")
            if heading
            else ""
        )
        if page == self.page and fragment:
            return fragment
        if self.alone:
            return self._on_the_web(page, anchor)
        return posixpath.relpath(f"{page}.ipynb", posixpath.dirname(self.page) or ".") + fragment

    def _on_the_web(self, page: str, anchor: str) -> str:
        site, repository = self.app.config.html_baseurl, self.app.config.repository
        if site:
            return f"{site.rstrip('/')}/{page}.html#{anchor}".removesuffix("#")
        return f"{repository}/blob/HEAD/{page}.md" if repository else _NOWHERE

    def _heading(self, page: str, anchor: str) -> str:
        if anchor in exhibits(self.app):
            return exhibits(self.app)[anchor].heading
        above = ""
        for cell in notebook_of(self.app, page).cells:
            for above in headings_in(cell):
                if default_slugify(above) == anchor:
                    return above
            checked = (
                x["id"]
                for out in cell.get("outputs", [])
                for x in out.get("metadata", {}).get(RECORD_KEY, [])
            )
            if anchor.removeprefix("ledger-") in checked:
                return above
        return ""

    def _target(self, match: re.Match[str]) -> str:
        file, anchor = match[1], match[2] or ""
        if anchor in exhibits(self.app):
            return self.link(exhibits(self.app)[anchor].page, anchor)
        page = (
            posixpath.normpath(posixpath.join(posixpath.dirname(self.page), file[:-3]))
            if file
            else self.page
        )
        return self.link(page, anchor) if match[0] and page in self.app.env.found_docs else match[0]

    def _directive(self, match: re.Match[str]) -> str:
        _, name, title, options, body = match.groups()
        if name == "math":
            return f"$$\n{body}$$"
        if name == "bibliography":
            return "\n".join(f"- {_reference(entry)}" for entry in self.references.values())
        if name == "explorer":
            return IN_A_NOTEBOOK
        if name == "scoreboard":
            return plain_part(self.app, title, self.link) or f"*In the built book only: {title}.*"
        if module := re.search(r"automodule:: (\S+)", body):
            return f"`help({module[1]})` shows this part."
        if "dropdown" in f"{name} {options}":
            return f"<details><summary><b>{title}</b></summary>\n\n{body}\n</details>"
        # Markdown's own marks of a quotation would fall inside the displayed equations.
        return f"<blockquote>\n\n**{title or name.capitalize()}**\n\n{body}\n</blockquote>"

    def _citation(self, match: re.Match[str]) -> str:
        names = "; ".join(_cited(self.references[key.strip()]) for key in match[2].split(","))
        return names if match[1] == "t" else f"({names})"


def _cited(entry: Any) -> str:
    names = [" ".join(person.last_names) for person in entry.persons["author"]]
    authors = (
        " and ".join(names) if len(names) < 3 and "others" not in names else f"{names[0]} et al."
    )
    doi = entry.fields.get("doi", "").replace("(", "%28").replace(")", "%29")
    address = entry.fields.get("url") or (doi and f"https://doi.org/{doi}")
    cited = re.sub("[{}]", "", f"{authors} ({entry.fields['year']})")
    return f"[{cited}]({address})" if address else cited


def _reference(entry: Any) -> str:
    details = (entry.fields[name] for name in ("title", "journal", "note") if name in entry.fields)
    return f"{_cited(entry)}. " + re.sub("[{}]", "", ". ".join(details)) + "."
