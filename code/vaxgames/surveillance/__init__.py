"""Reading weekly counts and vaccination curves as their publishers write them. `vaxgames.season` offers these names.

Columns are recognised by what they hold. A file becomes a grid of text (``_grid``), then a table with a header
(``_table``), whose rows get their weeks (``_clock``) and are narrowed to one series (``_series``). Whatever could be
read in two ways is refused, with the option that settles it.
"""

from vaxgames.surveillance.counts import Counts, read_counts
from vaxgames.surveillance.vaccinated import Vaccinated, read_vaccinated

__all__ = ["Counts", "Vaccinated", "read_counts", "read_vaccinated"]
