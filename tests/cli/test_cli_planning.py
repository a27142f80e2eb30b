"""The flags for sizes, distances, failing copies and planning ahead agree with Python."""

import json
import re
import shlex
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import placement_nb as pn
from placement_nb.cli import main
from placement_nb.cli.flags import parser

REGIONS, RESOURCES = ["east", "mid", "west"], ["a", "b", "c"]
MATRIX = np.array([[0, 1, np.inf], [2, 0, 1], [5, 1.5, 0]])
COUNTS = np.random.default_rng(0).poisson(
    np.linspace([2, 1, 0.2], [0.2, 1, 2], 30)[:, :, None], (30, 3, 3)
)


@pytest.fixture
def history(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    days = pd.date_range("2024-01-01", periods=len(COUNTS))
    index = pd.MultiIndex.from_product(
        [days, RESOURCES, REGIONS], names=["time", "resource", "region"]
    )
    pd.Series(COUNTS.ravel(), index, name="count").to_csv("log.csv")
    return pn.read_log("log.csv")


@pytest.fixture
def run(history, capsys):
    def run(line, status=0):
        verb, *flags = shlex.split(line)
        assert main([verb, "log.csv", *flags]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in line else " ".join(out.split())

    return run


@pytest.mark.parametrize(
    ("sizes", "capacity"),
    [
        ("resource,size\nc,2.2 GB\na,700MB\nb,1.1gb", "3.3GB"),
        ("Resource;Size\nc;2,2 GB\na;700 MB\nb;1,1 GB", "east=3.3GB,mid=3300MB,west=0.0033TB"),
        ("resource,bytes\nc,2200000000\na,700000000\nb,1100000000", "3.3GB"),
        ("resource,sizes\nc,2.2\na,0.7\n*,1.1", "3.3"),
    ],
)
def test_sizes_are_read_in_any_unit(run, history, sizes, capacity):
    Path("sizes.csv").write_text(sizes)
    found = run(
        f"solve --sizes sizes.csv --capacity {capacity} --json --out plan.csv --report r.html"
    )
    best = pn.solve(pn.Problem(history, 33, sizes=[7, 11, 22]))
    assert found["objective"] == pytest.approx(best.objective) and found["warnings"] == []
    assert found["cost_bound"] <= found["objective"]
    again = run("evaluate --sizes sizes.csv --plan plan.csv --json")
    assert again["objective"] == pytest.approx(best.objective)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--capacity 500GB", "a unit needs --sizes"),
        ("--capacity 5GB --sizes a=1GB,b=2,c=1GB", "'2': it needs a unit"),
        ("--capacity 5GB --sizes a=1Gb,*=1GB", "'1Gb': it needs a unit"),
        ("--capacity 5 --sizes a=1,b=2", "no value for resource 'c'"),
        ("--capacity 2 --availability 1.5", "availability"),
        ("--capacity 5 --sizes units.csv", "has a column for the unit"),
        ("--capacity 2 --availability up.csv", "not by region"),
        ("--capacity 2 --cost-matrix far.csv", "as in --costs 18"),
        ("--capacity 2 --cost-matrix short.csv", "no column 'west'"),
        (
            "--capacity 2 --cost-matrix pairs.csv",
            "no value for region 'east' and served_from 'east'",
        ),
    ],
)
def test_a_slip_is_named(run, flags, cause):
    Path("units.csv").write_text("resource,size,unit\na,700,MB\nb,1,GB\nc,2,GB")
    Path("up.csv").write_text("region,resource,availability\neast,a,0.9")
    Path("far.csv").write_text("region,served_from,cost\n*,*,9")
    Path("short.csv").write_text("region,east,mid\neast,0,1\nmid,1,0")
    Path("pairs.csv").write_text("region,served_from,cost\neast,mid,1")
    assert cause in run(f"solve {flags}", status=2)


def test_small_sizes_beside_a_unit_are_questioned(run):
    (warning,) = run("solve --capacity 5GB --sizes a=1.5,*=2 --json")["warnings"]
    assert "--sizes has no unit" in warning


@pytest.mark.parametrize("form", ["", "region", "city", "pairs"])
def test_a_cost_matrix_is_read_by_its_labels(run, history, form):
    table = pd.DataFrame(MATRIX, REGIONS, REGIONS).iloc[[2, 0, 1], [1, 2, 0]]
    if form == "pairs":
        table.stack().rename_axis(["region", "served_from"]).rename("cost").to_csv("m.csv")
    else:
        table.rename_axis(form).to_csv("m.csv")
    best = pn.solve(pn.Problem(history, 2, pn.Costs(unserved=8), cost_matrix=MATRIX))
    flags = "--cost-matrix m.csv --costs 8 --json"
    found = run(f"solve --capacity 2 {flags} --out plan.csv --time-limit 60")
    assert found["objective"] == pytest.approx(best.objective) and found["warnings"] == []
    assert run(f"assign --plan plan.csv {flags}")["cost"] == pytest.approx(30 * best.objective)


@pytest.mark.parametrize("name", ["m.csv", "m.parquet", "m.json"])
def test_a_column_of_the_matrix_that_is_no_region_is_named(run, name):
    table = (
        pd.DataFrame(MATRIX, REGIONS, REGIONS).assign(origin=1).rename_axis("city").reset_index()
    )
    table.to_csv("m.csv", index=False)
    table.to_parquet("m.parquet")
    table.astype(str).to_json("m.json", orient="records")
    (warning,) = run(f"solve --capacity 2 --cost-matrix {name} --costs 8 --json")["warnings"]
    assert warning.endswith("not used: 'origin'")


def test_assign_checks_the_plan_against_sizes(run):
    flags = "--sizes a=1GB,*=700MB --json"
    best = run(f"solve --capacity 3GB {flags} --out plan.csv")
    served = run(f"assign --plan plan.csv --capacity 3GB {flags}")
    assert served["cost"] == pytest.approx(30 * best["objective"])
    assert "whose capacity is" in run(f"assign --plan plan.csv --capacity 1GB {flags}", status=2)


def test_assign_takes_each_flag_of_solve_or_says_why_not(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    for flag in re.findall(r"^  (--[a-z-]+) \S", capsys.readouterr().out, re.MULTILINE):
        with suppress(SystemExit):
            parser().parse_args(["assign", "log.csv", "--plan", "plan.csv", flag, "1"])
        said = capsys.readouterr().err
        assert "unrecognized" not in said
        assert flag != "--availability" or "cannot know which copies are up" in said


def test_a_sampled_plan_does_not_call_itself_optimal(run):
    pd.DataFrame(MATRIX, REGIONS, REGIONS).to_csv("m.csv")
    said = run("solve --capacity 1 --cost-matrix m.csv --costs 8 --model poisson")
    assert "for a sample" in said and "optimal" not in said


def test_availability_reaches_the_problem(run, history):
    best = pn.solve(pn.Problem(history, 3, availability=[0.5, 1, 1]))
    found = run("solve --capacity 3 --availability a=0.5 --json")
    assert found["objective"] == pytest.approx(best.objective)


def test_a_horizon_implies_the_forecast(run, history):
    assert "for the logged periods" in run("solve --capacity 3")
    best = pn.solve(pn.Problem(pn.fit(history, horizon=7), 3))
    found = run("solve --capacity 3 --horizon 7 --json")
    assert (found["horizon"], found["objective"]) == (7, pytest.approx(best.objective))
    assert run("solve --capacity 3 --horizon 7 --model empirical --json")["model"] == "empirical"


def test_the_weekly_job_starts_from_nothing_and_then_from_its_own_plan(run):
    job = "solve --capacity 3 --horizon 7 --move-cost 1 --current plan.csv --out plan.csv --json"
    first, written = run(job), Path("plan.csv").read_text()
    assert "no 'plan.csv' yet" in first["warnings"][0]
    second = run(job)
    assert second["changes"] == second["warnings"] == [] and second["stay"] >= 7
    assert Path("plan.csv").read_text() == written
    assert "typo.csv" in run(job.replace("current plan", "current typo"), status=2)


def test_the_job_weighs_a_move_as_a_backtest_of_the_same_periods_does(run, history):
    run("solve --capacity 3 --horizon 3 --until 2024-01-10 --out plan.csv")
    flags = "--capacity 3 --move-cost 0.5 --current plan.csv --json"
    tested = run(f"backtest {flags} --every 3 --train 27")
    job = run(f"solve {flags} --horizon 3 --until 2024-01-28")
    served = pn.evaluate(pn.Problem(history[27:], 3), job["replicas"])
    ours = tested["policies"][0]
    assert job["stay"] == tested["stay"] > 3
    assert ours["cost"] == pytest.approx(served.expected_cost)
    assert 3 * ours["moves"] == pytest.approx(sum(row["add"] for row in job["changes"])) != 0


@pytest.mark.parametrize("verb", ["solve --horizon 7", "backtest --every 7"])
def test_the_limits_of_the_search_are_passed_on(run, verb):
    assert "time_limit is -1" in run(f"{verb} --capacity 3 --time-limit -1", status=2)


def test_a_rolling_backtest_compares_schedules(run, history):
    tables = {n: pn.backtest(history, 3, every=n, move_cost=0.5) for n in (2, 9)}
    objectives = {n: table["objective"]["optimal"] for n, table in tables.items()}
    found = run("backtest --capacity 3 --every 9,2 --move-cost 0.5 --json --report r.html")
    assert {s["every"]: s["objective"] for s in found["schedules"]} == pytest.approx(objectives)
    assert found["every"] == min(objectives, key=objectives.get)
    assert "Against the best simple rule" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize("schedule", ["", "--every 3,5 --move-cost 1"])
def test_a_backtest_with_sizes_calls_no_plan_optimal(run, schedule):
    flags = "--capacity 5 --sizes a=1.5,*=2 --model empirical --tolerance 0.1 --report r.html"
    said = run(f"backtest {flags} {schedule}")
    assert "beyond the best found one" in said and "best found in hindsight" in said
    assert "optimal" not in said + Path("r.html").read_text(encoding="utf-8")


def test_evaluate_with_sizes_has_no_key_that_claims_the_optimum(run, history):
    flags = "--capacity 5 --sizes a=1.5,*=2 --model empirical"
    solved = run(f"solve {flags} --out plan.csv --json")
    found = run(f"evaluate {flags} --plan plan.csv --json")
    assert "optimal" not in found and found["best_found"]["replicas"] == solved["replicas"]
