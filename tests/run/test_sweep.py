"""Sweeps from Python: in one process, on all cores, and on a Dask cluster."""

import itertools
import os
import random
import signal
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import joblib
import pandas as pd
import pytest

import vaxgames
from vaxgames import InputError, NotCertified
from vaxgames._core.parameters import Parameters, number
from vaxgames._core.report import Quantity, Report
from vaxgames._run import cluster as _cluster
from vaxgames._run import sweep as _sweep


@pytest.fixture
def flu():
    return vaxgames.sir.SCENARIOS["fig5"]


@pytest.fixture
def toy(tmp_path):
    """A game that reports its process, or fails as `x` says. Being local, its class travels to workers by value."""

    @dataclass(frozen=True, kw_only=True)
    class Toy(Parameters):
        x: float = number("how to end", at_least=0)

        def solve(self):
            if self.x == 13:
                os._exit(1)
            if self.x == 14 and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)
            if self.x == 15:  # swallows one interrupt, as compiled code can, and would then go on for long
                with suppress(KeyboardInterrupt):
                    signal.raise_signal(signal.SIGINT)
                for _ in range(6000):
                    time.sleep(0.01)
                (tmp_path / "ran on").touch()
            if self.x == 16:  # prints, as a compiled library may
                os.write(1, b"noise\n")
            if error := {10: NotCertified("too hard"), 11: ZeroDivisionError(), 12: KeyboardInterrupt()}.get(self.x):
                raise error
            quantities = {"process": Quantity(os.getpid(), ""), "absent": Quantity(None, "")}
            return Report(quantities=quantities, outcomes={}, axes={}, notes=("One.", "Two."))

    return Toy(x=0)


def sweep(game, values, jobs=1):
    return vaxgames.sweep(game, values, jobs=jobs, progress=False)


def test_each_row_is_the_solution_at_its_point(flu):
    rows = sweep(flu, {"vaccine_cost": [0.2, 0.5], "capacity": iter([1, 10, float("inf")])})
    points = list(itertools.product([0.2, 0.5], [1, 10, float("inf")]))
    assert list(zip(rows["vaccine_cost"], rows["capacity"], strict=True)) == points
    for (cost, capacity), row in zip(points, rows.to_dict("records"), strict=True):
        report = flu.replace(vaccine_cost=cost, capacity=capacity).solve()
        assert {key: row[key] for key in report.quantities} == {key: report[key] for key in report.quantities}
    assert not rows.attrs["interrupted"]


def test_a_point_that_fails_is_a_row_with_its_reason(toy):
    rows = sweep(toy, {"x": [-1, 10, 11, 1]})
    assert list(rows["status"]) == ["invalid", "failed", "failed", "solved"]
    assert list(rows["error"][:2]) == ["x must be a number in [0, inf), not -1", "too hard"]
    assert "ZeroDivisionError" in rows["error"][2]
    assert list(rows["process"].isna()) == [True, True, True, False]
    assert rows["absent"].isna().all()
    assert (rows["error"][3], rows["notes"][3]) == ("", "One. Two.")


def test_an_interrupt_keeps_the_finished_rows(toy):
    with pytest.warns(UserWarning, match="kept 2 of 4"):
        rows = sweep(toy, {"x": [1, 2, 12, 3]})
    assert (list(rows["x"]), rows.attrs["interrupted"]) == ([1, 2], True)


def test_so_does_an_interrupt_between_two_points(toy, monkeypatch):
    def interrupt(bar):
        raise KeyboardInterrupt

    monkeypatch.setattr(_sweep.tqdm, "update", interrupt)
    with pytest.warns(UserWarning, match="kept 1 of 3"):
        assert list(sweep(toy, {"x": [1, 2, 3]})["x"]) == [1]


@pytest.fixture
def default_handlers():
    """A test run that was started in the background is deaf to Ctrl-C."""
    handlers = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    yield
    assert {number: signal.signal(number, handler) for number, handler in before.items()} == handlers


def test_a_solve_cannot_swallow_an_interrupt(toy, default_handlers, tmp_path):
    with pytest.warns(UserWarning, match="kept 1 of 3"):
        assert list(sweep(toy, {"x": [1, 15, 2]})["x"]) == [1]
    assert not (tmp_path / "ran on").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.filterwarnings("ignore:interrupted", "error::pytest.PytestUnraisableExceptionWarning")
def test_a_signal_at_any_moment_stops_the_sweep_and_keeps_its_rows(flu, default_handlers, monkeypatch):
    costs, chance, counted = [n / 5000 for n in range(5000)], random.Random(0), []
    flu.solve()

    def count(bar):
        if not counted:
            timer.start()
        counted.append(None)

    monkeypatch.setattr(_sweep.tqdm, "update", count)
    for stop in [signal.SIGINT, signal.SIGTERM] * 40:
        counted.clear()
        timer = threading.Timer(chance.uniform(0, 0.02), os.kill, (os.getpid(), stop))
        rows = sweep(flu, {"vaccine_cost": costs})
        timer.join()
        assert (rows.attrs["interrupted"], set(rows["status"])) == (True, {"solved"})
        assert list(rows["vaccine_cost"]) == costs[: len(counted)] != costs


@pytest.mark.parametrize(("backend", "fatal"), [("loky", 13), ("multiprocessing", 14)])
def test_a_dead_worker_costs_only_a_point_that_kills_twice(toy, backend, fatal):
    values = [1, 2, fatal, *range(20, 1000)]
    with joblib.parallel_config(backend=backend):
        rows = sweep(toy, {"x": values}, jobs=2)
    failed = rows[rows["status"] != "solved"]
    assert (list(rows["x"]), list(failed["x"])) == (values, [13] if fatal == 13 else [])
    assert failed["error"].str.contains("died on this point twice").all()
    assert os.getpid() not in set(rows["process"])


def test_joblib_sets_the_number_of_processes_unless_the_caller_does(toy):
    with joblib.parallel_config(n_jobs=1):
        assert set(sweep(toy, {"x": [1, 2, 3]}, jobs=None)["process"]) == {os.getpid()}
        assert len(set(sweep(toy, {"x": [1, 16, 3]}, jobs=2)["process"]) - {os.getpid()}) == 2


def test_a_game_that_cannot_travel_fails_with_the_reason():
    def beta(time, lock=threading.Lock()):  # noqa: B008
        return 26.0

    game = vaxgames.seasonal.Game(period=6.283, gamma=13, mu=0.0125, alpha=1, beta=beta)
    assert sweep(game, {"gamma": [12, 13]}, jobs=2)["error"].str.contains("not run.*pickle").all()


def test_any_other_backend_gets_the_points(toy):
    class Elsewhere(joblib.parallel.ThreadingBackend):
        uses_threads = False

    with joblib.parallel_config(backend=Elsewhere(nesting_level=0)):
        assert list(sweep(toy, {"x": range(-1, 10)}, jobs=2)["status"]) == ["invalid"] + ["solved"] * 10


@pytest.mark.slow
def test_a_dask_cluster_does_the_work_and_outlives_a_worker(flu, toy, monkeypatch, dask_starts):
    """It has two, as Dask gives up on one that takes over 15 seconds to start again."""
    if not dask_starts:
        pytest.skip("Wine's clock keeps Dask from starting")
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    values = {"vaccine_cost": [0.2, 0.5, 0.8], "s0": [0.75, 75]}
    scheduler = {"dashboard_address": "127.0.0.1:0", "allowed_failures": 0}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask", wait_for_workers_timeout=0),
    ):
        survived = sweep(toy, {"x": [1, 14, *range(20, 60)]}, jobs=None)
        assert set(survived["status"]) == {"solved"}
        assert os.getpid() not in set(survived["process"])
        with joblib.parallel_config(n_jobs=1):
            rows = sweep(flu, values, jobs=None)

        client.retire_workers()
        cluster.scale(0)
        monkeypatch.setattr(_cluster, "_IDLE_CLUSTER_SECONDS", 0.5)
        assert sweep(toy, {"x": [1, 2, 3]}, jobs=None)["error"].str.contains("no workers").all()
    pd.testing.assert_frame_equal(rows, sweep(flu, values))


def test_dotted_names_reach_into_a_table_and_leave_the_game_alone():
    def game(mean, amplitude):
        beta = {"mean": mean, "harmonics": [{"order": 1, "amplitude": amplitude, "phase": 0}]}
        return vaxgames.seasonal.Game(period=6.283, gamma=13, mu=0.0125, alpha=1, beta=beta)

    base = game(26, 0.3)
    rows = sweep(base, {"beta.mean": [30], "beta.harmonics.0.amplitude": [0.1]})
    assert rows["preventive.effort"][0] == game(30, 0.1).solve()["preventive.effort"]
    assert base == game(26, 0.3)
    for values, words in [
        ({"beta.meen": [1]}, r"did you mean beta\.mean"),
        ({"beta.harmonics.1.amplitude": [1]}, r"beta\.harmonics holds \['0'\]"),
        ({"beta.mean": [1], "beta": [1]}, "part of beta"),
    ]:
        with pytest.raises(InputError, match=words):
            sweep(base, values)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"gama": [1]}, "did you mean gamma"),
        ({"gamma.x": [1]}, "gamma has no parts"),
        ({}, "one or two parameters, not 0"),
        ({"beta": [1], "gamma": [1], "s0": [1]}, "one or two parameters, not 3"),
        *[({"beta": side}, "list of one or more numbers") for side in ([], 73, "73", [True], [None], [[1, 2]])],
        ({"beta": range(1001), "gamma": range(1000)}, "the limit is 1,000,000 points"),
        ({"beta": itertools.count()}, "the limit is 1,000,000 points"),
        ("beta", "values by name"),
    ],
)
def test_a_mistaken_sweep_is_refused_before_it_starts(flu, values, words):
    with pytest.raises(InputError, match=words):
        sweep(flu, values)


def test_progress_goes_to_standard_error(toy, capsys):
    vaxgames.sweep(toy, {"x": [1, 2, 3]}, jobs=1)
    out, err = capsys.readouterr()
    assert (out, "3/3" in err) == ("", True)
