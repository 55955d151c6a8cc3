"""Each paper as a whole: its conclusions, the corrections that matter, and its statements."""

import math
import tomllib
from dataclasses import dataclass
from typing import Any

from vaxgames._core.resources import DATA
from vaxgames.pages._ledger import Entry, all_entries


def _fields(name: str) -> dict[str, Any]:
    text = (DATA / "papers" / f"{name}.toml").read_text(encoding="utf-8")
    return {"ledgers": [name]} | tomllib.loads(text)


def _papers() -> dict[str, tuple[str, ...]]:
    papers = {file.stem: _fields(file.stem) for file in (DATA / "papers").glob("[!.]*.toml")}
    in_order = sorted(papers, key=lambda name: (papers[name].get("chapter", math.inf), name))
    return {name: tuple(papers[name]["ledgers"]) for name in in_order}


# Each paper, which is also its chapter, and its ledgers.
PAPERS = _papers()


@dataclass(frozen=True)
class Conclusion:
    """A main conclusion, the entries that decide it, and its `caveat` unless it survives."""

    claim: str
    decided_by: tuple[Entry, ...]
    caveat: str = ""

    def __post_init__(self) -> None:
        if not self.decided_by:
            raise ValueError(f"no entry decides the conclusion {self.claim!r}")
        if self.fate != "survives" and not self.caveat:
            raise ValueError(f"the conclusion {self.claim!r} needs a caveat: it is {self.fate!r}")

    @property
    def fate(self) -> str:
        """It survives only if all its entries are reproduced, on inputs that the paper gives."""
        ours = {entry.verdict for entry in self.decided_by if entry.own_inputs}
        theirs = {entry.verdict for entry in self.decided_by if not entry.own_inputs}
        if "differs" in theirs:
            return "changes"
        # Inputs of our own can no more overturn a conclusion than confirm it.
        if "not checkable" in theirs | ours or "differs" in ours:
            return "not checkable"
        if ours:
            return "consistent with our reconstruction"
        return "holds under a reading" if "explained" in theirs else "survives"


@dataclass(frozen=True, kw_only=True)
class Paper:
    """One file of `data/papers/`. `data/README.md` describes the fields."""

    name: str
    authors: str
    year: int
    title: str
    version: str
    later_versions: str = ""
    conclusions: tuple[Conclusion, ...]
    corrections: tuple[Entry, ...]
    statements: dict[str, tuple[Entry, ...] | str]

    def __str__(self) -> str:
        return f"{self.authors} ({self.year})"


def entries_of(name: str) -> dict[str, Entry]:
    """A paper's entries, under their ids."""
    entries = all_entries()
    return {
        key: entries[key]
        for ledger in PAPERS[name]
        for key in entries
        if key.startswith(f"{ledger}-")
    }


def read_paper(name: str) -> Paper:
    fields = {key: x for key, x in _fields(name).items() if key not in ("chapter", "ledgers")}
    entries = entries_of(name)

    def found(ids: list[str]) -> tuple[Entry, ...]:
        if unknown := set(ids) - entries.keys():
            raise ValueError(
                f"data/papers/{name}.toml: the paper has no ledger entry {min(unknown)}"
            )
        return tuple(entries[key] for key in ids)

    fields["conclusions"] = tuple(
        Conclusion(x["claim"], found(x["decided_by"]), x.get("caveat", ""))
        for x in fields["conclusions"]
    )
    fields["corrections"] = found(fields["corrections"])
    fields["statements"] = {
        key: x if isinstance(x, str) else found(x) for key, x in fields["statements"].items()
    }
    return Paper(name=name, **fields)
