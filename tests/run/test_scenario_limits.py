"""Scenarios made to be costly are read or refused with little work and memory."""

import json
import subprocess
import sys

import pytest

# One process reads them all under a cap on Linux, and reports each ending with the characters that tomllib,
# the slow part, was given.
READER = r"""
import json, psutil, sys, tomllib
from vaxgames import InputError, sir
from vaxgames._run import scenarios as _scenarios
from vaxgames.cli.source import parse_setting

FLU = 'model = "sir"\ngamma = 36.5\ns0 = 0.75\ni0 = 0.1\nvaccine_cost = 0.5\n'
FULL = _scenarios.MAX_BYTES - 1000
if sys.platform == "linux":
    import resource
    memory = psutil.Process().memory_info()
    resource.setrlimit(resource.RLIMIT_AS, (memory.vms - memory.rss + 500_000_000,) * 2)
loads = tomllib.loads
tomllib.loads = lambda text: parsed.append(len(text) - text.count("\n")) or loads(text)
for case in json.load(sys.stdin):
    text, settings, parsed = eval(case), {}, []
    try:
        if text.startswith("--set "):
            text, settings = FLU, dict([parse_setting(text.removeprefix("--set "))])
        else:
            text = FLU + text
        ending = f"read {_scenarios.from_bytes(text.encode(), settings).beta}"
    except InputError as error:
        ending = str(error)
    print(json.dumps([ending, sum(parsed)]))
"""

CASES = {
    '"a." * 40_000 + "a = 1"': "nested too deeply",
    '"[" + "a . " * 40_000 + "a]"': "nested too deeply",
    """'beta = { ' + '"a\\\\"=".' * 9_000 + 'a = 1 }'""": "nested too deeply",
    '''"[[" + "'a'." * 40_000 + "a]]"''': "nested too deeply",
    '"beta = " + "[" * 9_000': "nested too deeply",
    '"beta = " + "{ a = " * 100 + "1" + "}" * 100': "nested too deeply",
    '"".join(f"k{n}.a.a.a.a.a = 1\\n" for n in range(9_000))': "unknown key",
    '"[[a]]\\n" * 50_000': "the limit is",
    '"beta = " + "1" * FULL': "the limit is",
    '"beta = 0x" + "f" * 5_000': "too many digits",
    '"beta = 0x" + "f" * 900': "more than 308 digits",
    '"beta = 1e" + "9" * 900': "not inf",
    '"beta = [" + ("[" + "1," * 900 + "],") * 160 + "]"': "beta must be",
    '"beta = [" + "1," * (FULL // 2) + "]"': "the limit is 700,000 numbers",
    '"beta = [" + "0.123456,\\n" * 690_000 + "]"': "beta must be",
    '"beta = [" + "1," * 690_000 + "x]"': "from line 6 holds 'x'",
    '"beta = [" + "1," * 10_000 + "x]"': "not valid TOML",
    '"beta = 73" + "\\n" * FULL': "the limit is 700,000 lines",
    '"beta = 73" + "\\r" * 1_300_000': "read 73.0",
    '"beta = 73" + " " * FULL': "read 73.0",
    '"beta = 73\\n" + "# \\u00e9.a.a.\\n" * 690_000': "read 73.0",
    """'beta = ' + '"a"' * (FULL // 3)""": "the limit is",
    """'beta = "' + '\\\\"' * 140_000""": "not valid TOML",
    '"--set beta" + ".a" * 40_000 + "=1"': "has no parts",
    '"--set beta={ " + "a." * 40_000 + "a = 1 }"': "nested too deeply",
    '"--set beta=" + "9" * 80_000': "too many digits",
}


@pytest.mark.slow
def test_each_costs_two_short_parses_and_under_500_megabytes():
    done = subprocess.run([sys.executable, "-c", READER], input=json.dumps(list(CASES)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (case, words), line in zip(CASES.items(), done.stdout.splitlines(), strict=True):
        ending, parsed = json.loads(line)
        assert (words in ending, len(ending) < 400, parsed < 700_000) == (True, True, True), (case, line)
