"""Where the table of a file of contacts or head counts begins, and what its columns are called."""

from itertools import pairwise, zip_longest
from statistics import median_high

from vaxgames._tables.cells import TOTAL, is_missing, is_number, says, whole_number
from vaxgames._tables.grid import SAMPLE_ROWS
from vaxgames.errors import InputError
from vaxgames.groups._bands import Names, band

Rows = list[list[str]]

# What R and pandas write for a row or a column that has no label: 1, V1, X1, [1,] or [,1].
NUMBERING = r"^([vx] )?\d+$"
# So many ages in a row, and rising, are a header: no counts look like that.
_AGES_OF_A_HEADER = 5
YEARS = range(1900, 2101)


class LayoutError(InputError):
    """A refusal that no key may answer. It is shown with the plain layout that always works."""


class Parts:
    """A file's rows, split into `titles` and a `body`. The `header` is one of the titles, or blank.

    A matrix is `square`, and its header holds labels. `passed_over` is any other table above.
    """

    def __init__(self, rows: Rows, separator: str, names: Names, *, square: bool) -> None:
        self._names, self._square = names, square
        opening = 0 if square else self._first_of_the_last_table(rows)
        self.passed_over, rows = rows[:opening], rows[opening:]
        numeric = [row for row in rows[:SAMPLE_ROWS] if any(map(is_number, row))]
        if not numeric:
            raise LayoutError("it holds no numbers; check its separator and its sheet")
        self._width = median_high(_filled(row) for row in numeric)
        start = self._with_faulty_rows(rows, self._first_of_the_body(rows))
        self.titles, self.body = rows[:start], rows[start:]
        # Of several rows of headers, that with the most labels counts; then the most telling.
        self.header = max(
            filter(self._is_full, self.titles),
            key=lambda row: (self._labels(row), _filled(row), len(set(row))),
            default=[],
        )
        if 0 < len(self.header) == self._width - 1:
            self._add_corner(separator)

    def is_data(self, row: list[str]) -> bool:
        if self._labels(row):
            return True
        return (
            self._is_full(row) and any(map(is_number, row)) and not says(row[0], "^(source|note)")
        )

    def stacked_names(self) -> list[list[str]]:
        """Each column's names in a header of several rows, from the top down."""
        rows = [row for row in self.titles if any(row[1:])][-3:]
        # A merged cell is stored in the first of its columns.
        width = max(map(len, rows), default=0)
        spread = [_filled_right(row + [""] * (width - len(row))) for row in rows[:-1]]
        columns = zip_longest(*spread, *rows[-1:], fillvalue="")
        return [list(dict.fromkeys(filter(None, column))) for column in columns]

    def _labels(self, row: list[str]) -> int:
        return sum(map(self._names.is_label, row))

    def _is_full(self, row: list[str]) -> bool:
        """Titles and notes fill at most half a row. An empty corner counts as filled."""
        return _filled(row) + (not row[0]) > self._width / 2

    def _first_of_the_last_table(self, rows: Rows) -> int:
        """Where a new header follows a few figures that are not by age, such as a summary."""
        opening, figures = 0, 0
        for place, (row, below) in enumerate(pairwise(rows[:SAMPLE_ROWS])):
            if any(self._names.is_label(x) and not is_number(x) for x in row) or band(row[0]):
                break
            if any(map(is_number, row)):
                figures = place + 1
            elif (
                0 < figures < len(rows) - place
                and self._labels(below)
                and _filled(row) >= max(2, _filled(below) - 1)
                and not any(map(is_missing, filter(None, row)))
                and row not in rows[:figures]
                and not _holds_years(rows[figures - 1], least=2)
            ):
                opening = figures
        return opening

    def _first_of_the_body(self, rows: Rows) -> int:
        """The first full row with a number, unless that is itself a row of the header."""
        full = (k for k, row in enumerate(rows) if self._is_full(row))
        first = next(full, 0)
        if not self._is_header(rows[first], below=len(rows) - first - 1):
            return first
        for place in full:
            row = rows[place]
            # A row whose numbers are all missing shows itself by saying so.
            has_values = any(is_number(x) or (x and is_missing(x)) for x in row)
            if has_values and not self._is_lower_header(row):
                return place
        return len(rows)

    def _is_header(self, row: list[str], below: int) -> bool:
        numbers = [cell for cell in row if is_number(cell)]
        if not numbers or _names_ages(row):
            return True
        ages = [found.lower for cell in numbers if (found := band(cell))]
        rising = len(ages) == len(numbers) and ages == sorted(set(ages))
        if self._square:
            named = set(self._names.names) <= set(row)
            return (rising or named) and below >= self._labels(row)
        if rising and len(ages) >= _AGES_OF_A_HEADER and ages[0] == 0:
            return True
        return _holds_years(row) and not self._labels(row) and not says(row[0], TOTAL)

    def _is_lower_header(self, row: list[str]) -> bool:
        """Years that name the columns, under a row that says what they are."""
        if self._square or self._labels(row) or not _holds_years(row):
            return False
        return not row[0] or _names_ages(row)

    def _with_faulty_rows(self, rows: Rows, start: int) -> int:
        """Rows that are labelled as the first of the body is belong to it, even with no number."""
        first = rows[start] if start < len(rows) else []
        places = self._places_of_labels(first)
        in_words = [k for k in places if not is_number(first[k])]
        while len(first) > 1 and start > 0:
            above = rows[start - 1]
            own = self._places_of_labels(above)
            is_alike = own == in_words and not any(map(is_number, above))
            lacks_its_count = own == places[:1] == [len(above) - 1]
            if not (own and (is_alike or lacks_its_count)):
                break
            start -= 1
        return start

    def _places_of_labels(self, row: list[str]) -> list[int]:
        return [k for k, cell in enumerate(row) if self._names.is_label(cell)]

    def _add_corner(self, separator: str) -> None:
        """A header may lack the cell over the row labels, as that of R's write.table does."""
        first, last = ({row[k] for row in self.body[:SAMPLE_ROWS]} for k in (0, -1))
        ends_in_words = any(self._names.is_label(x) and not is_number(x) for x in last)
        labels_only = all(self._names.is_label(x) or says(x, NUMBERING) for x in self.header)
        heads = set(self.header)
        if (heads <= last and not heads <= first) or (ends_in_words and all(map(is_number, first))):
            self.header.append("")
        elif labels_only or separator == " " or heads <= first:
            self.header.insert(0, "")


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _filled_right(row: list[str]) -> list[str]:
    """The row with each empty cell as the one before it. The corner spreads to no other."""
    spread = row[:2]
    for cell in row[2:]:
        spread.append(cell or spread[-1])
    return spread


def _names_ages(row: list[str]) -> bool:
    return any(says(cell, "^ages?( group| band)?s?$") for cell in row)


def _holds_years(row: list[str], least: int = 1) -> bool:
    numbers = [cell for cell in row if is_number(cell)]
    return len(numbers) >= least and all(whole_number(cell) in YEARS for cell in numbers)
