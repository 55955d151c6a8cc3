"""``python -m vaxgames`` is the ``vaxgames`` command."""

import sys

from vaxgames.cli import main

if __name__ == "__main__":
    sys.exit(main())
