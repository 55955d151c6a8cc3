"""The scoreboard as HTML: the totals, a panel for each paper, the entries, and the theorems."""

from collections import Counter
from collections.abc import Iterable
from html import escape

from vaxgames._sphinx.labels import Label, labels_of, lines_on
from vaxgames._sphinx.results import Line, Link, gravest_first
from vaxgames.pages._ledger import VERDICTS, WEIGHTS, Entry
from vaxgames.pages._papers import Conclusion, Paper
from vaxgames.pages.output import inline_html
from vaxgames.pages.verdicts import row_html, table_html, verdict_html, weight_in_words

_COUNTED = ("reproduced", "explained", "differs", "not checkable")
# A conclusion's fate takes the colour of a verdict, and has its words for one and for several.
_FATES = {
    "survives": ("reproduced", "survives", "survive"),
    "holds under a reading": ("explained", "holds under a reading", "hold under a reading"),
    "consistent with our reconstruction": (
        "not checkable",
        "is consistent with our reconstruction",
        "are consistent with our reconstruction",
    ),
    "not checkable": ("not checkable", "cannot be checked", "cannot be checked"),
    "changes": ("differs", "changes", "change"),
}


def totals(lines: list[Line]) -> str:
    counts = Counter(line.entry.verdict for line in lines)
    spans = (
        f"<span><strong>{counts[verdict]}</strong> {verdict_html(verdict)}</span>"
        for verdict in _COUNTED
    )
    return f'<p class="totals">{" ".join(spans)}</p>'


def tally(lines: list[Line], link: Link) -> str:
    """How many of `lines` have each verdict. Each count leads to the check of its gravest."""
    badges = []
    for verdict in _COUNTED:
        if own := gravest_first(line for line in lines if line.entry.verdict == verdict):
            words = "differ" if verdict == "differs" and len(own) > 1 else verdict
            badge = verdict_html(verdict, f"{len(own)} {words}")
            badge = f'<a href="{own[0].address(link)}">{badge}</a>'
            if verdict == "differs":
                badge += f" ({_how_much(own)})"
            badges.append(badge)
    return " ".join(badges)


def _how_much(gravest_first: list[Line]) -> str:
    words = [weight_in_words(line.entry) for line in gravest_first]
    return words[0] if len(set(words)) == 1 else f"at worst, {words[0]}"


def entries_on(label: Label, link: Link) -> str:
    """The address of the scoreboard's list, filtered for one figure or table."""
    # A notebook has no filter. Its link names the heading as it is written, and so stays as it is.
    address = link("book/scoreboard", "every-entry")
    return address.replace("#every-entry", f"?figure={label}#every-entry")


def freshness(reused: int, skipped: int) -> str:
    if skipped:
        return "<p><strong>This build was told to skip some pages, and their checks.</strong></p>"
    if not reused:
        return "<p>This copy is from a full build, which ran every page afresh.</p>"
    return (
        "<p>This copy reuses earlier runs of the pages whose code, library and data had not "
        "changed. <code>make fresh</code> runs every page afresh.</p>"
    )


def panels(lines: list[Line], link: Link) -> str:
    return "".join(_panel(paper, own, link) for paper, own in _by_paper(lines))


def _by_paper(lines: list[Line]) -> list[tuple[Paper, list[Line]]]:
    papers = {line.paper.name: line.paper for line in lines}
    return [(paper, [line for line in lines if line.paper is paper]) for paper in papers.values()]


def fates(lines: list[Line]) -> str:
    every = [conclusion for paper, _ in _by_paper(lines) for conclusion in paper.conclusions]
    return f"<p>Of the papers' {len(every)} main conclusions, {_counted(every)}.</p>"


def _counted(conclusions: Iterable[Conclusion]) -> str:
    counts = Counter(conclusion.fate for conclusion in conclusions)
    parts = [
        f"{counts[fate]} {one if counts[fate] == 1 else several}"
        for fate, (_, one, several) in _FATES.items()
        if counts[fate]
    ]
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def _panel(paper: Paper, lines: list[Line], link: Link) -> str:
    summary = f"Of its {len(paper.conclusions)} main conclusions, {_counted(paper.conclusions)}"
    conclusions = "".join(
        f"<li>{_conclusion(conclusion, lines, link)}</li>" for conclusion in paper.conclusions
    )
    corrections = "".join(
        f'<li><a href="{line.address(link)}">{escape(line.entry.place)}</a>: {_correction(line)} '
        f"<small>{inline_html(line.entry.note)}</small></li>"
        for line in _lines_for(paper.corrections, lines)
    )
    if any(line.record.failure for line in lines):
        summary = f"Some of its checks failed in this build. {summary}, by the ledger"
    return (
        f'<div class="paper-panel" id="paper-{paper.name}">'
        f'<h3><a href="{link(f"book/{paper.name}/index", "")}">{escape(str(paper))}</a></h3>'
        f'<p class="paper-title">{escape(paper.title)}. Version read: {escape(paper.version)}.</p>'
        f'<p><strong>{summary}.</strong></p><ul class="conclusions">{conclusions}</ul>'
        + (
            f"<p><strong>The corrections that matter</strong></p><ul>{corrections}</ul>"
            if corrections
            else ""
        )
        + (
            f'{totals(lines)}<p><a href="{link(f"book/errata/{paper.name}", "")}">The errata</a>'
            "</p></div>"
        )
    )


def _conclusion(conclusion: Conclusion, lines: list[Line], link: Link) -> str:
    deciding = _lines_for(conclusion.decided_by, lines)
    evidence = "; ".join(
        _evidence([line for line in deciding if line.entry.place == place], lines, link)
        for place in dict.fromkeys(line.entry.place for line in deciding)
    )
    return (
        f"{verdict_html(_FATES[conclusion.fate][0], conclusion.fate)} "
        f"{inline_html(conclusion.claim.rstrip('.'))}. "
        f"<small>{inline_html(conclusion.caveat)} Decided by: {evidence}.</small>"
    )


def _evidence(deciding: list[Line], lines: list[Line], link: Link) -> str:
    """A place in a paper. If it names a figure whose other entries fare worse, it says so."""
    gravest = gravest_first(deciding)[0]
    html = f'<a href="{gravest.address(link)}">{escape(gravest.entry.place)}</a>'
    for label in labels_of(gravest):
        whole = lines_on(label, lines)
        if gravest_first(whole)[0].entry.verdict != gravest.entry.verdict:
            html += (
                f' [{len(deciding)} of <a href="{entries_on(label, link)}">the {len(whole)} '
                f"entries on {label.name}</a>: {tally(whole, link)}]"
            )
    return html


def _lines_for(entries: Iterable[Entry], lines: list[Line]) -> list[Line]:
    return [line for entry in entries for line in lines if line.entry.id == entry.id]


def _correction(line: Line) -> str:
    """An entry that disagrees, in a sentence: what is printed, and what we find."""
    entry, computed = line.entry, line.record.computed
    claim = inline_html(entry.claim.rstrip("."))
    if entry.printed and computed is not None:
        printed, found = entry.with_unit(entry.printed), entry.written(computed)
        return f"{claim}: printed {escape(printed)}, computed <strong>{escape(found)}</strong>."
    return f"the paper has <em>{claim}.</em>"


def entry_list(lines: list[Line], link: Link) -> str:
    """A folded table for each paper."""

    def row(line: Line) -> str:
        entry = line.entry
        place = f'<a href="{line.address(link)}">{escape(entry.place)}</a>'
        attributes = (
            f' data-paper="{line.paper.name}" data-verdict="{entry.verdict}"'
            f' data-weight="{entry.weight}" data-figure="{",".join(map(str, labels_of(line)))}"'
        )
        return row_html(entry, line.record, place, attributes=attributes)

    return "".join(
        f'<details class="entries"><summary>{escape(str(paper))}: {len(own)} entries</summary>'
        f"{table_html(map(row, gravest_first(own)))}</details>"
        for paper, own in _by_paper(lines)
    )


def errata_opening(name: str, lines: list[Line], repository: str) -> str:
    """What an author must know before reading their sheet."""
    own = [line for line in lines if line.paper.name == name]
    if not own:
        return ""
    paper, counts = own[0].paper, Counter(line.entry.verdict for line in own)
    reports = escape(f"{repository}/issues")
    where = (
        f'at <a href="{reports}">{reports}</a>'
        if repository
        else "in the repository that this copy was built from"
    )
    return (
        f'<div class="errata"><p>This sheet is about <em>{escape(paper.title)}</em>, as read in '
        f"{escape(paper.version)}. The vaxgames project recomputed "
        f"{len(own) - counts['not checkable']} of its printed numbers and statements, and "
        f"reproduced {counts['reproduced']} as they stand.</p>"
        "<p><strong>The authors have not been contacted.</strong> We had the text without its "
        "figures, and the findings are model-labelled: judged by a language model. "
        f"{inline_html(paper.later_versions)} We may have misread, and corrections are welcome "
        f"{where}.</p></div>"
    )


def filters(lines: list[Line]) -> str:
    """The controls of the list, hidden until `book.js` brings them to life."""

    def menu(name: str, choices: dict[str, str]) -> str:
        options = "".join(
            f'<option value="{key}">{escape(text)}</option>' for key, text in choices.items()
        )
        return (
            f'<div><label for="filter-{name}">{name.capitalize()}</label>'
            f'<select id="filter-{name}" name="{name}"><option value="">All</option>'
            f"{options}</select></div>"
        )

    menus = menu("paper", {line.paper.name: line.paper.authors for line in lines})
    for name, choices in (("verdict", VERDICTS), ("weight", WEIGHTS)):
        menus += menu(name, {choice: choice.capitalize() for choice in choices})
    figures = {
        str(label): f"{label.name}, {paper.authors}"
        for paper, own in _by_paper(lines)
        for label in sorted({label for line in own for label in labels_of(line)})
    }
    menus += menu("figure", figures)
    return f'<form class="ledger-filters" hidden>{menus}<output aria-live="polite"></output></form>'


def statements(name: str, lines: list[Line], link: Link) -> str:
    """Each numbered statement of a paper, with its entries or the reason why it has none."""
    own = [line for line in lines if line.paper.name == name]

    def checked(entries: tuple[Entry, ...]) -> str:
        return "<br>".join(
            (
                f'{verdict_html(x.entry.verdict)} <a href="{x.address(link)}">'
                f"{inline_html(x.entry.claim)}</a>"
            )
            + (f" <small>({weight_in_words(x.entry)})</small>" if x.entry.weight else "")
            for x in _lines_for(entries, own)
        )

    rows = "".join(
        (
            f'<tr><th scope="row">{escape(title)}</th><td>'
            f"{inline_html(x) if isinstance(x, str) else checked(x)}</td></tr>"
        )
        for title, x in (own[0].paper.statements if own else {}).items()
    )
    return f'<table class="statements"><tbody>{rows}</tbody></table>'
