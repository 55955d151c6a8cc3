"""Fuzz the expressions of a game of compartments: python -m scripts.fuzz.compartments -max_total_time=600

An input is a rate, and after a line feed a running cost. The game must be read or refused in one short line, with no
warning. One that is read must display, and have equations.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["vaxgames.compartments"]):
    from vaxgames import ParameterError, compartments
    from vaxgames.compartments._nash import system_of

_GAME = compartments.SCENARIOS["distancing"]
_SEEDS = (
    "beta * (1 - care) * I\nbother * care**2",
    "care * 0.1 / S * (3 < t <= 9) + max(0, cos(2 * pi * t), .5e-1)\n-log(1 - care) + exp(-I) * sqrt(R)",
    "min(I, 0.1) ** 0.5 * (I > 0.05)\nmax(0, care - 0.2) + sin(t)",
)
_WORDS = [*_GAME.start, *_GAME.parameters, "care", "pi", "exp(", "log(", "max(", "**", ">=", "1e308", "lambda", "__"]


def check(data: bytes) -> None:
    rate, _, cost = data.decode(errors="surrogateescape").partition("\n")
    with warnings.catch_warnings(action="error"):
        try:
            moves = [{**_GAME.moves[0], "rate": rate}, _GAME.moves[1]]
            game = _GAME.replace(moves=moves, running_costs={"S": cost or "care"})
        except ParameterError as error:
            if "\n" in str(error) or len(str(error)) > 500:
                raise AssertionError(f"not one short line: {str(error)!r}") from None
            return
        game._repr_html_()
        system_of(game._equations)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        corpus, words = Path(folder, "corpus"), Path(folder, "words")
        corpus.mkdir()
        for number, seed in enumerate(_SEEDS):
            (corpus / str(number)).write_text(seed, encoding="utf-8")
        words.write_text("".join(f'"{word}"\n' for word in _WORDS), encoding="utf-8")
        atheris.Setup([sys.argv[0], f"-dict={words}", "-timeout=60", *sys.argv[1:], str(corpus)], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
