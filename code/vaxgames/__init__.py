"""Five papers on voluntary vaccination as a mean-field game, recomputed and checked."""

from vaxgames.errors import InputError, NotCertified, ParameterError

__all__ = ["InputError", "NotCertified", "ParameterError"]
