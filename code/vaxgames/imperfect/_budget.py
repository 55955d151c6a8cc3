"""A search's budget, counted in arithmetic, and the price of each piece of work."""

from vaxgames._core import budget
from vaxgames.imperfect._chain import Chain

# In multiply-adds, of which a processor does two or three billion a second. Only a fine grid adds
# much to the first.
_MAX_WORK, _MAX_WORK_PER_STEP = 5e10, 1e6
_WORK_OF_A_CALL = 5e5  # of the Python around each piece of work


class Budget(budget.Budget):
    """The multiply-adds that one search on `chain` may still do."""

    def __init__(self, chain: Chain) -> None:
        self._size, classes = len(chain.contact), len(chain.infectious)
        self._of_epidemic = self._size * (40 + (0 if chain.steady_recovery else 2 * classes))
        self._curve = 0 if chain.box else len(chain.leaks)
        super().__init__(_MAX_WORK + _MAX_WORK_PER_STEP * self._size)

    def affords(self, work: float) -> bool:
        return super().affords(work + _WORK_OF_A_CALL)

    def of_costs(self, dates: int | None = None) -> float:
        """The work of one epidemic, and of the costs of so many `dates`, or of all."""
        if dates is None:
            return 2 * self._of_epidemic + self._curve * self._size / 4
        return 4 * self._of_epidemic + 16 * dates * (self._curve + self._size)

    def of_response(self, dates: int) -> float:
        """The work of finding how the costs of so many dates respond, and of equalising them."""
        return dates * (2 * self._of_epidemic + 4 * dates * self._curve + dates**2)
