"""A bound on a search. It counts work, not seconds, so every machine gives up at the same point."""

from vaxgames.errors import NotCertified


class Budget:
    """The work that one search may still do, in a unit of the model's choosing.

    `refusal` is the message with which `spend` ends the search.
    """

    def __init__(self, limit: float, refusal: str = "the search reached its limit on work") -> None:
        self.left, self.refusal = limit, refusal

    def affords(self, work: float) -> bool:
        """Charge for `work`, and tell whether it may be done."""
        self.left -= work
        return self.left >= 0

    def spend(self, work: float) -> None:
        """Charge for `work`, and raise `NotCertified` if it may not be done."""
        if not self.affords(work):
            raise NotCertified(self.refusal)
