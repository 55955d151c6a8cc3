"""Rerun the chapters' pages under seeded changes of up to 20%: python -m scripts.reruns [PAGE...] [--seeds N...]"""

import argparse
import re
import sys
from pathlib import Path

from joblib import Parallel, delayed

from scripts.run_page import NONSENSE, ROOT, chapter_pages, name_of, run, seeded_change, texts, write_sheet
from vaxgames.pages.executed import changed_parameters, failures

SHEETS = ROOT / "_build" / "reruns"


def rerun(page: Path, seed: int) -> list[str]:
    """What went wrong in one rerun. Its figures are left in `SHEETS`."""
    notebook = run(page, change=seeded_change(page, seed))
    write_sheet(notebook, SHEETS / f"{name_of(page).replace('/', '-')}-{seed}.png")
    problems = failures(notebook) + ([] if changed_parameters(notebook) else ["it was not taken for a rerun"])
    problems += [f"it shows: {line}" for line in texts(notebook, glued=False) if re.search(NONSENSE, line)]
    return [f"{name_of(page)}, seed {seed}: {problem}" for problem in problems]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=chapter_pages(), metavar="PAGE")
    parser.add_argument("--seeds", nargs="+", type=int, default=range(1, 11), metavar="N")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    jobs = [delayed(rerun)(page.resolve(), seed) for seed in args.seeds for page in args.pages]
    failed = 0
    for problems in Parallel(args.jobs, prefer="threads", return_as="generator_unordered")(jobs):
        print("".join(f"{problem}\n" for problem in problems), end="", flush=True)
        failed += bool(problems)
    print(f"The figures are in {SHEETS.relative_to(ROOT)}.\nreruns: {len(jobs) - failed} passed, {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
