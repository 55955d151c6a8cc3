"""The ledger: what each paper prints, our verdict on it, and the rules by which a verdict holds."""

import math
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from vaxgames._resources import DATA

LEDGER = DATA / "ledger"
VERDICTS = ("differs", "explained", "not checkable", "reproduced")

_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class VerdictFailed(AssertionError):
    """A computed value no longer supports the ledger's verdict."""


def scientific(value: float, digits: int = 2) -> str:
    """Write a number as a reader would.

    Examples
    --------
    >>> scientific(-0.000012345)
    '-1.2·10⁻⁵'
    """
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}·10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One printed result. `data/README.md` describes the fields."""

    id: str
    place: str
    claim: str
    verdict: str
    printed: str | None = None
    unit: str = ""
    tolerance: float | None = None
    tolerance_basis: str = ""
    measure: str = ""
    right: float | None = None
    right_tolerance: float | None = None
    note: str = ""

    def __post_init__(self) -> None:
        disagrees = self.verdict in ("differs", "explained")
        checkable = self.verdict != "not checkable"
        rules = {
            f"the verdict must be one of {VERDICTS}": self.verdict in VERDICTS,
            "any verdict but 'reproduced' needs a note": self.verdict == "reproduced" or self.note,
            "a result that disagrees must pin the right value": not disagrees or self.right is not None,
            "right and right_tolerance go together": (self.right is None) == (self.right_tolerance is None),
            "a sentence needs the measure that is computed for it": self.printed or self.measure or not checkable,
            "a printed number needs a tolerance": not (self.printed and checkable) or self.tolerance is not None,
        }
        for rule, met in rules.items():
            if not met:
                raise ValueError(f"ledger entry {self.id}: {rule}")
        if self.printed and self.tolerance and self.tolerance > self._rounding() * 1.001 and not self.tolerance_basis:
            raise ValueError(f"ledger entry {self.id}: a tolerance beyond the printed digits needs a tolerance_basis")

    def _ends(self) -> list[str]:
        if not re.fullmatch(f"{_NUMBER}( to {_NUMBER})?", self.printed or ""):
            raise ValueError(f"ledger entry {self.id}: printed must be a number, or a range such as '5 to 10'")
        return str(self.printed).split(" to ")

    def _rounding(self) -> float:
        """Half a unit in the last printed digit."""
        digits, _, exponent = self._ends()[-1].partition("e")
        return 0.5 * 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))

    def _agrees(self, value: float) -> bool:
        ends = [float(end) for end in self._ends()]
        return ends[0] - (self.tolerance or 0) <= value <= ends[-1] + (self.tolerance or 0)

    def _is_right(self, value: float) -> bool:
        return self.right is not None and abs(value - self.right) <= (self.right_tolerance or 0)

    def verify(
        self,
        computed: float | None = None,
        *,
        holds: bool | None = None,
        reading: float | bool | None = None,
        second: float | None = None,
    ) -> None:
        """Raise `VerdictFailed` unless the values support the verdict. `vaxgames.pages.checks` explains them."""

        def require(condition: object, otherwise: str) -> None:
            if not condition:
                raise VerdictFailed(
                    f"{self.id} is listed as '{self.verdict}', but {otherwise}. "
                    "(Expected, if you changed the paper's parameters.)"
                )

        if self.verdict == "not checkable":
            return
        if computed is None or (holds is None) != (self.printed is not None):
            raise TypeError(f"{self.id}: pass the computed value, and `holds` for a sentence but not for a number")
        require(math.isfinite(computed), f"the computed value is {computed}")
        agrees = bool(holds) if self.printed is None else self._agrees(computed)
        require(
            agrees == (self.verdict == "reproduced"),
            f"{computed:.9g} {'agrees' if agrees else 'does not agree'} with {self.printed or 'the sentence'}",
        )
        if self.right is not None:
            require(self._is_right(computed), f"{computed:.12g} is not the pinned {self.right}")
        if self.verdict == "explained":
            explains = reading is not None and (bool(reading) if self.printed is None else self._agrees(reading))
            require(explains, f"the reading gives {reading}")
        if self.verdict == "differs" or second is not None:
            require(second is not None and self._is_right(second), f"the second route gives {second}")


def read_chapter(path: Path) -> dict[str, Entry]:
    """Read one chapter's entries, under their keys. An entry's id is its chapter and key."""
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    return {key: Entry(id=f"{path.stem}-{key}", **fields) for key, fields in tables.items()}


def all_entries() -> dict[str, Entry]:
    """Read the entries of all chapters, under their ids."""
    return {entry.id: entry for path in sorted(LEDGER.glob("*.toml")) for entry in read_chapter(path).values()}
