"""A sample of benchmarks/fatrop.py, with nothing compiled."""

import importlib
from pathlib import Path

import pytest

from rtplan.paper.timing import climb


@pytest.fixture
def benchmark_module(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("fatrop")


def test_fatrop_finds_the_same_verified_optimum_cold_and_warm(benchmark_module):
    results = benchmark_module.compare(climb(10), folder=None, repeats=1)

    assert len(results) == 6
    for (start, _), result in results.items():
        assert result.cost == pytest.approx(results[start, "riccati"].cost, rel=5e-4)
        assert result.true_cost == pytest.approx(result.cost, rel=1e-3)
        assert result.com_error < 1e-4
        assert result.momentum_error < 0.06
    assert results["warm", "fatrop"].iterations < results["cold", "fatrop"].iterations


def test_the_nonlinear_program_gives_our_answers_our_costs(benchmark_module):
    scenarios = climb(10), benchmark_module.pushed(climb(10))
    model = benchmark_module.Model(*map(benchmark_module.problem_of, scenarios))

    for push, scenario in enumerate(scenarios):
        answer = benchmark_module.refine(scenario, "riccati")
        assert model.cost_of(answer.probes, push) == pytest.approx(answer.cost, rel=1e-6)
