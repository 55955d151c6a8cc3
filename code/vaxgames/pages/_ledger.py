"""The ledger: what each paper prints, our verdict on it, and the rules by which a verdict holds."""

import math
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from vaxgames._core.resources import DATA

LEDGER = DATA / "ledger"
VERDICTS = ("differs", "explained", "not checkable", "reproduced")
WEIGHTS = ("conclusion", "number", "proof", "misprint", "rounding")
# A value, the truth of a sentence, or the range over which a value wanders.
Reading = float | bool | tuple[float, float]

_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class VerdictFailed(AssertionError):
    """A computed value no longer supports the ledger's verdict, or a claim of a page."""


class PinMoved(VerdictFailed):
    """The paper's result fares as listed, but our own value is not the one that the ledger pins."""


def scientific(value: float, digits: int = 2) -> str:
    """Write a number as a reader would.

    Parameters
    ----------
    value
        Any number.
    digits
        How many significant digits to keep.

    Returns
    -------
    str
        The number, with its power of ten raised.

    Examples
    --------
    >>> scientific(-0.000012345)
    '-1.2·10⁻⁵'
    """
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}·10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def bound(value: float, limit: float) -> str:
    """Write a number that may be rounding noise.

    Parameters
    ----------
    value
        Any number.
    limit
        The size below which its digits mean nothing.

    Returns
    -------
    str
        The limit if the number is smaller, and else the number to two digits.

    Examples
    --------
    >>> bound(3e-16, 1e-9), bound(2.5e-7, 1e-9)
    ('below 1·10⁻⁹', '2.5·10⁻⁷')
    """
    return f"below {scientific(limit, 1)}" if abs(value) < limit else scientific(value)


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
    second_tolerance: float | None = None
    digits: int = 6
    noise: float = 0.0
    weight: str = ""
    note: str = ""
    cause: str = ""
    tried: str = ""
    identity: str = ""
    own_inputs: str = ""
    revised: str = ""

    def __post_init__(self) -> None:
        disagrees = self.verdict in ("differs", "explained")
        checkable = self.verdict != "not checkable"
        rules = {
            f"the verdict must be one of {VERDICTS}": self.verdict in VERDICTS,
            "any verdict but 'reproduced' needs a note": self.verdict == "reproduced" or self.note,
            f"any verdict but 'reproduced' needs a weight among {WEIGHTS}": self.weight
            in (("",) if self.verdict == "reproduced" else WEIGHTS),
            "a result that differs needs its likely cause, or the readings that were tried": (
                self.verdict != "differs" or self.cause or self.tried
            ),
            "a result that disagrees must pin the right value": not disagrees
            or self.right is not None,
            "right and right_tolerance go together": (self.right is None)
            == (self.right_tolerance is None),
            "a sentence needs the measure that is computed for it": self.printed
            or self.measure
            or not checkable,
            "a printed number needs a tolerance": not (self.printed and checkable)
            or self.tolerance is not None,
        }
        for rule, met in rules.items():
            if not met:
                raise ValueError(f"ledger entry {self.id}: {rule}")
        if (
            self.printed
            and self.tolerance
            and self.tolerance > self._rounding() * 1.001
            and not self.tolerance_basis
        ):
            raise ValueError(
                f"ledger entry {self.id}: "
                "a tolerance beyond the printed digits needs a tolerance_basis"
            )

    def _ends(self) -> list[str]:
        if not re.fullmatch(f"{_NUMBER}( to {_NUMBER})?", self.printed or ""):
            raise ValueError(
                f"ledger entry {self.id}: printed must be a number, or a range such as '5 to 10'"
            )
        return str(self.printed).split(" to ")

    def _rounding(self) -> float:
        """Half a unit in the last printed digit."""
        digits, _, exponent = self._ends()[-1].partition("e")
        return 0.5 * 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))

    def _agrees(self, value: Reading) -> bool:
        low, high = value if isinstance(value, tuple) else (value, value)
        ends, slack = [float(end) for end in self._ends()], self.tolerance or 0
        return ends[0] - slack <= high and low <= ends[-1] + slack

    def _is_right(self, value: float | None, tolerance: float | None) -> bool:
        return (
            value is not None
            and self.right is not None
            and abs(value - self.right) <= (tolerance or 0)
        )

    def rounded(self, value: float) -> float:
        """A value of this entry, less the digits that vary from one machine to the next."""
        return 0.0 if abs(value) < self.noise else float(f"{value:.{self.digits}g}") + 0

    def written(self, value: float) -> str:
        """A value of this entry, with its unit."""
        if abs(value) < self.noise:
            return self.with_unit(bound(value, self.noise))
        if value == 0 or 1e-3 <= abs(value) < 1e6:
            return self.with_unit(f"{self.rounded(value):.15g}")
        return self.with_unit(scientific(value, min(self.digits, 2 if abs(value) < 1e-8 else 4)))

    def with_unit(self, text: str) -> str:
        return text + ("" if self.unit in ("", "%") else " ") + self.unit

    @property
    def explanation(self) -> str:
        """The note, with the likely cause or the readings that were tried."""
        parts = (
            self.note,
            self.cause and f"Likely cause: {self.cause}",
            self.tried and f"Tried: {self.tried}",
            self.own_inputs and f"Inputs that are ours, not the paper's: {self.own_inputs}",
        )
        return " ".join(part if part.endswith((".", "?")) else f"{part}." for part in parts if part)

    def verify(
        self,
        computed: float | None = None,
        *,
        holds: bool | None = None,
        reading: Reading | None = None,
        second: float | None = None,
    ) -> None:
        """Raise `VerdictFailed` unless the values support the verdict.

        `vaxgames.pages.checks` explains them.
        """

        def require(
            condition: object, otherwise: str, failure: type[VerdictFailed] = VerdictFailed
        ) -> None:
            if not condition:
                raise failure(
                    f"{self.id} ({self.place}: {self.claim}) is listed as '{self.verdict}', "
                    f"but {otherwise}"
                )

        if self.verdict == "not checkable":
            return
        if computed is None or not math.isfinite(computed):
            require(False, f"the computed value is {computed}", PinMoved)
            return
        if (holds is None) != (self.printed is not None):
            raise TypeError(f"{self.id}: pass `holds` for a sentence, but not for a number")
        agrees = bool(holds) if self.printed is None else self._agrees(computed)
        printed = (
            f"the printed {self.printed}" if self.printed else f"the sentence ({self.measure})"
        )
        require(
            agrees == (self.verdict == "reproduced"),
            (
                f"the computed {computed:.9g} {'agrees' if agrees else 'does not agree'} "
                f"with {printed}"
            ),
        )
        if self.verdict == "explained":
            explains = reading is not None and (
                bool(reading) if self.printed is None else self._agrees(reading)
            )
            require(explains, f"the reading gives {reading}, against {printed}")
        pinned = f"the pinned {self.right}"
        if self.right is not None:
            require(
                self._is_right(computed, self.right_tolerance),
                f"{computed:.12g} is not {pinned}",
                PinMoved,
            )
        if self.verdict == "differs" or second is not None:
            confirms = self._is_right(second, self.second_tolerance or self.right_tolerance)
            require(confirms, f"the second route gives {second}, against {pinned}", PinMoved)


def read_chapter(path: Path) -> dict[str, Entry]:
    """Read one chapter's entries, under their keys. An entry's id is its chapter and key."""
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    return {key: Entry(id=f"{path.stem}-{key}", **fields) for key, fields in tables.items()}


def all_entries() -> dict[str, Entry]:
    """Read the entries of all chapters, under their ids."""
    return {
        entry.id: entry
        for path in sorted(LEDGER.glob("*.toml"))
        for entry in read_chapter(path).values()
    }
