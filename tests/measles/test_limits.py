"""Extreme games and huge grids get an answer or a refusal, with or without compilation."""

import json
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from vaxgames import NotCertified, ParameterError
from vaxgames.measles import SCENARIOS, _picard, _shooting

TABLE_1 = SCENARIOS["table1"]

EVERY_VERB = """
from vaxgames.measles import SCENARIOS

answers = []
for game in SCENARIOS.values():
    report, scheme = game.solve(), game.paper_iteration(step=20, steps=300, max_iterations=3)
    answers += [value for key, value in report.items() if key != "residual"]
    answers += [scheme.peak_prevalence, scheme.old_gain, scheme.residual]
    answers += report.outcomes["nash"].trajectory([100, 2000]).to_numpy().ravel().tolist()
brief = game.replace(mandate_day=20)
answers += [brief.follow((0.5, 0)).old_gain, brief.calibrate("eager_cost", cases_per_year=250).eager_cost]
"""


def peak_megabytes(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_plain_python_gives_the_same_answers():
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", f"{EVERY_VERB}print(list(map(float, answers)))"]
    plain = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    compiled = {}
    exec(EVERY_VERB, compiled)
    assert json.loads(plain) == pytest.approx(compiled["answers"], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    "changes", [{"gamma": 100, "beta": 1400, "mandate_day": 36500}, {"vaccination_age": 0.01, "efficacy": 0.5}], ids=str
)
def test_rates_far_apart_are_refused(changes):
    with pytest.raises(NotCertified, match="too far apart"):
        TABLE_1.replace(**changes).nash()


def test_the_search_stops_when_its_budget_is_spent(monkeypatch):
    monkeypatch.setattr(_shooting, "_MAX_STEPS", 1)
    with pytest.raises(NotCertified, match="no equilibrium within"):
        TABLE_1.nash()


def test_a_grid_that_would_take_hours_is_refused_before_it_takes_memory():
    def ask():
        with pytest.raises(ParameterError, match="steps times iterations must be at most"):
            TABLE_1.paper_iteration(steps=10**7)

    assert peak_megabytes(ask) < 1


def test_the_papers_scheme_stops_when_its_budget_is_spent(monkeypatch):
    monkeypatch.setattr(_picard, "_MAX_TOTAL_STEPS", 1000 * 20)
    run = TABLE_1.paper_iteration(relaxation=1, step=5, steps=1000, max_iterations=10**7)
    assert (run.converged, len(run.history)) == (False, 20)


def test_a_long_table_takes_little_more_memory_than_its_numbers():
    nash = TABLE_1.nash()
    size = nash.trajectory([0]).size * 100_000 * 8 / 1e6
    assert peak_megabytes(lambda: nash.trajectory(np.linspace(0, 3650, 100_000))) < 4 * size


def test_the_papers_scheme_starts_with_no_old_susceptibles():
    game = TABLE_1.replace(beta=20, efficacy=1, discount=0)
    assert game.steady_state().reluctant_uptake == 1
    run = game.paper_iteration(step=5, steps=1000)
    assert run.converged
    assert run.peak_prevalence == pytest.approx(game.steady_state().prevalence, rel=0.05)


def test_a_total_gain_too_large_for_a_float_is_none():
    report = TABLE_1.replace(discount=5e-324).solve()
    assert report["gain.total"] is None
    assert "no finite total" in report.notes[0]


def test_a_vanishing_share_cannot_be_calibrated():
    with pytest.raises(ParameterError, match="can bring about"):
        TABLE_1.replace(reluctant_share=5e-324).calibrate("reluctant_cost", cases_per_year=250)


def test_an_ordinary_solve_sets_aside_little_memory():
    TABLE_1.nash()
    tracemalloc.start()
    try:
        TABLE_1.replace().nash()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
