"""Mends what the theme writes: what fails from file://, misleads a screen reader, or is unused."""

import re
from pathlib import Path

from sphinx.application import Sphinx

_UNWANTED = re.compile(
    # A browser refuses to preload a font from file://, though it then loads it for the stylesheet.
    r'<link rel="preload" as="font"[^>]*>'
    # Thebe would run cells on an outside service. It is always added, though switched off.
    r"|<script>const THEBE_JS_URL[^<]*</script>|<script[^>]*thebe[^>]*>[^<]*</script>"
    # The stylesheet of the icons draws them too, without these 1.4 MB.
    r'|<script src="[^"]*fontawesome[^"]*"></script>'
)
_FOR_SCREEN_READERS = {
    # A control's name must hold the words that it shows, and one that shows none needs a name.
    '<summary aria-label="Toggle hidden content">': "<summary>",
    '__button" title="Search" aria-label="Search"': '__button" title="Search"',
    '<summary><span class="toctree-': '<summary aria-label="Sections"><span class="toctree-',
    # A list must hold items.
    'role="doc-biblioentry"': 'role="listitem"',
}
# Our equations are (E1), (E2) and so on, and cannot be taken for a paper's. `math_eqref_format`
# does the same for references, but Sphinx has no setting for the display.
_EQUATION_NUMBER = re.compile(r'(?<=<span class="eqno">\()(?=\d)')
_UNUSED = (
    *(f"mathjax/*{bundle}*.js" for bundle in ("-svg", "mml", "-full", "node-main")),
    *(
        f"mathjax/sre/mathmaps/{language}.json"
        for language in ["ca", "da", "de", "es", "fr", "hi", "it", "nb", "nn", "sv"]
    ),
    # The bundle that the pages load holds these parts of MathJax already.
    *(f"mathjax/{part}.js" for part in ("core", "input/*", "ui/menu", "output/chtml")),
    *("mathjax/input/mml/*/*.js*", "mathjax/output/chtml/fonts/tex.js"),
    # No formula is given in MathML, or asks for every package of TeX.
    *("mathjax/input/mml/*.js", "mathjax/input/tex/extensions/all-packages.js"),
    *(
        "vendor/fontawesome/*/js/*",
        "vendor/fontawesome/*/webfonts/*.ttf",
        "vendor/fontawesome/*/webfonts/fa-brands-*",
        "*/*.map",
        "locales/*/*/*",
    ),
)
_AFTER_MATHJAX_IS_COPIED = 600


def _clean_pages(app: Sphinx, error: Exception | None) -> None:
    for pattern in _UNUSED:
        for file in Path(app.outdir, "_static").glob(pattern):
            file.unlink()
    for page in Path(app.outdir).rglob("*.html"):
        html = _UNWANTED.sub("", page.read_text(encoding="utf-8"))
        html = _EQUATION_NUMBER.sub("E", html)
        for old, new in _FOR_SCREEN_READERS.items():
            html = html.replace(old, new)
        page.write_text(html, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _clean_pages, priority=_AFTER_MATHJAX_IS_COPIED)
