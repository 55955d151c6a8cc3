"""Plant errors, and report one that trips each ledger entry: python -m scripts.planted [PAPER...] [--only WORDS]

A paper's faults are in the TOML file of its name, here. Each has ``what``, the ``pages`` to run, and one or more of:

- ``input``: Python that runs after the parameters cell.
- ``file``, ``old`` and ``new``: an edit to a file of the library.
- ``patch``: Python that replaces a function of the library, before the page runs.

``certified = false`` also runs the file's ``uncertified.patch``, which lets a wrong result past its certificate.
"""

import argparse
import os
import re
import shutil
import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from scripts.run_page import ROOT, run, texts
from vaxgames.pages._ledger import Entry
from vaxgames.pages._papers import PAPERS, entries_of
from vaxgames.pages.executed import failures, records

HERE = Path(__file__).resolve().parent
# A claim that raised would keep the checks after it from running.
REPORT_ONLY = "import vaxgames.pages.reader as _reader\n_reader.is_rerun = lambda: True"
_SAID_TO_A_READER = "this does not hold|could not be compared"


@contextmanager
def library_with(fault: dict[str, Any], paper: str) -> Iterator[dict[str, str]]:
    """The environment in which a page finds the library, with the fault's edit if it has one."""
    if "file" not in fault:
        yield {}
        return
    # The same place each time, so that what was compiled and is not edited can be used again.
    copy = ROOT / "_build" / "planted" / paper
    for name in ("code", "data", "book"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    try:
        path = copy / "code" / "vaxgames" / fault["file"]
        source = path.read_text(encoding="utf-8")
        if source.count(fault["old"]) != 1:
            raise SystemExit(f"{fault['file']} must hold {fault['old']!r} exactly once")
        path.write_text(source.replace(fault["old"], fault["new"]), encoding="utf-8")
        yield {"PYTHONPATH": str(copy / "code"), "NUMBA_CACHE_DIR": os.fspath(copy.with_name("compiled"))}
    finally:
        shutil.rmtree(copy)


def plant(fault: dict[str, Any], paper: str, uncertified: str, entries: dict[str, Entry]) -> tuple[list[str], str]:
    """Return the entries that a fault trips, and anything else that gave it away."""
    before = "\n".join([REPORT_ONLY, "" if fault.get("certified", True) else uncertified, fault.get("patch", "")])
    tripped, signs = [], []
    with library_with(fault, paper) as environment:
        for page in fault["pages"]:
            path = ROOT / "book" / f"{page}.md"
            notebook = run(path, change=fault.get("input", ""), before=before, environment=environment)
            if broken := [output.evalue for output in notebook.cells[0].outputs if output.output_type == "error"]:
                raise SystemExit(f"{paper}: cannot plant {fault['what']!r}: {broken[0]}")
            signs += failures(notebook) + [line for line in texts(notebook) if re.search(_SAID_TO_A_READER, line)]
            for record in records(notebook):
                signs += [record.failure] if record.failure else []
                # That our own value moves does not show that a result could have failed to be reproduced.
                disagrees = record.id in entries and entries[record.id].verdict != "reproduced"
                if record.overturned or (disagrees and record.failure and record.computed is not None):
                    tripped.append(record.id)
    return tripped, next(iter(signs), "")


def report(paper: str, only: str) -> tuple[str, bool]:
    """What was caught and what trips each entry, and whether that is all that it should be."""
    plan = tomllib.loads((HERE / f"{paper}.toml").read_text(encoding="utf-8"))
    entries = {name: entry for name, entry in entries_of(paper).items() if entry.verdict != "not checkable"}
    faults = [fault for fault in plan["fault"] if only.lower() in fault["what"].lower()]
    uncertified = plan.get("uncertified", {}).get("patch", "")
    # Otherwise a check that always fails would seem to catch everything.
    nothing = {"what": "nothing", "pages": sorted({page for fault in faults for page in fault["pages"]})}
    if not only and (sign := plant(nothing | {"certified": False}, paper, uncertified, entries)[1]):
        raise SystemExit(f"{paper} fails with nothing planted: {sign}")
    lines, trips, missed = [], dict[str, str](), 0
    for fault in faults:
        tripped, sign = plant(fault, paper, uncertified, entries)
        trips = dict.fromkeys(tripped, fault["what"]) | trips
        missed += not sign
        outcome = f"trips {', '.join(tripped)}" if tripped else f"caught by {sign[:160]}" if sign else "MISSED"
        print(f"{paper}: {fault['what']}\n  {outcome}", flush=True)
    if only:
        return "", not missed
    for name, entry in entries.items():
        lines.append(
            f"{name}: {trips.get(name) or (f'an identity: {entry.identity}' if entry.identity else 'NOTHING')}"
        )
    identities = sum(name not in trips and bool(entry.identity) for name, entry in entries.items())
    untripped = len(entries.keys() - trips) - identities
    lines.append(
        f"{paper}: {len(faults) - missed} of {len(faults)} faults caught; of {len(entries)} checkable entries, "
        f"{len(entries.keys() & trips)} tripped, {identities} identities, {untripped} that nothing trips"
    )
    return "\n".join(lines), not (missed or untripped)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("papers", nargs="*", default=list(PAPERS), metavar="PAPER")
    parser.add_argument("--only", default="", metavar="WORDS", help="plant only the faults that are described so")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    reports = Parallel(args.jobs, prefer="threads")(delayed(report)(paper, args.only) for paper in args.papers)
    print(*(text for text, _ in reports), sep="\n\n")
    return not all(complete for _, complete in reports)


if __name__ == "__main__":
    sys.exit(main())
