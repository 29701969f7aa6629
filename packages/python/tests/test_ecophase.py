"""The module against the real program, which is the wheel's own or the one that `ECOPHASE` names."""

import math
from pathlib import Path

import numpy
import pandas
import pytest

import ecophase

LOGISTIC = "x' = r*x*(1 - x/K)"
WORKSPACE = f"model: |\n  {LOGISTIC}\nparameters: {{r: 1, K: 9}}\ninitial: {{x: 1}}\ntime: 2\n"


def logistic(t: float, r: float, capacity: float) -> float:
    """The solution from 1."""
    return capacity / (1 + (capacity - 1) * math.exp(-r * t))


@pytest.fixture(params=["equations", "workspace", "file", "built-in"])
def model(request: pytest.FixtureRequest, tmp_path: Path) -> str:
    """The logistic model in each of the forms that a model can be given in."""
    file = tmp_path / "a = b; $c.yaml"
    file.write_text(WORKSPACE)
    return {"equations": LOGISTIC, "workspace": WORKSPACE, "file": str(file), "built-in": "logistic"}[request.param]


def test_a_run_comes_back_as_a_data_frame(model: str) -> None:
    run = ecophase.simulate(model, parameters={"r": 2, "K": "1 + r"}, initial={"x": 1}, time=2, points=3)
    table = run.table()
    assert list(table.columns) == ["t", "x"]
    assert list(table["x"]) == pytest.approx([logistic(t, 2, 3) for t in range(3)])


def test_a_data_frame_reaches_the_program(model: str) -> None:
    counts = pandas.DataFrame({"time": [1, 1.5, 2], "x": [logistic(1, 2, 3) + 0.25, None, logistic(2, 2, 3) - 0.25]})
    for data in [counts, counts.set_index("time"), {"table": counts.rename(columns={"x": "N"}), "columns": {"x": "N"}}]:
        report = ecophase.report(model, parameters={"r": 2, "K": 3}, initial={"x": 1}, data=data)
        assert report["residuals"]["x"]["error"] == pytest.approx(0.25)


def test_files_are_found_from_the_working_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("counts.csv").write_text("t,x\n0,1.5\n")
    Path("w.yaml").write_text(WORKSPACE + "data: counts.csv\n")

    assert ecophase.report(WORKSPACE, data="counts.csv")["residuals"]["x"]["error"] == pytest.approx(0.5)
    assert ecophase.report("w.yaml", sections={"time": 3})["residuals"]["x"]["error"] == pytest.approx(0.5)


def test_lists_and_matrices_are_parameters() -> None:
    equations = "x[i]' = r[i] - sum(j in 1..2, A[i,j]*x[j]) for i in 1..2"
    parameters = {"r": numpy.array([3, 8]), "A": [[1, 0.5], [0, 2]]}
    workspace = f"model: |\n  {equations}\nparameters: {{r: [1, 1], A: [[1, 0], [0, 1]]}}"
    for model in [equations, workspace]:
        run = ecophase.simulate(model, parameters=parameters, initial={"x": [0, 0]})
        assert run["final"] == pytest.approx({"x[1]": 1, "x[2]": 4})


def test_tables_are_found_by_their_shape() -> None:
    equilibria = ecophase.equilibria("logistic").table()
    assert list(equilibria["state.x"]) == [0, 2]
    assert list(equilibria["stability"]) == ["unstable", "stable"]

    diagram = ecophase.continue_("fold", parameter="a", from_=-1, to=1)
    assert list(diagram.table()["type"]) == ["fold"]
    samples = diagram.table("branches", "samples")
    assert list(samples["state.x"] ** 2) == pytest.approx(list(-samples["parameter"]), abs=1e-6)

    assert ecophase.ensemble("birth-death", runs=5, points=3).rows()[0]["mean.N"] == 2
    assert ecophase.exact("weather").rows("stationary")[0]["return_time"] == pytest.approx(5)
    assert ecophase.cycles("logistic").table().empty
    assert list(ecophase.lyapunov("logistic").table()["exponents"]) == pytest.approx([-1], abs=0.01)


def test_a_fit_takes_experiments_and_gives_a_row_for_each_estimate() -> None:
    counts = pandas.DataFrame({"t": range(5), "x": [logistic(t, 2, 3) + 1e-4 * (-1) ** t for t in range(5)]})
    fit = ecophase.fit(WORKSPACE, data=[counts, {"table": counts, "label": "again"}], free=["r", "K"], time=4)
    assert fit["observations"] == 10
    assert dict(fit.table().set_index("name")["estimates"]) == pytest.approx({"r": 2, "K": 3}, rel=1e-3)


def test_the_commands_are_the_programs() -> None:
    assert {"simulate", "influence", "continue_"} <= set(dir(ecophase))


def test_a_mapping_repeats_its_flag() -> None:
    table = ecophase.sweep("logistic", vary={"K": [1, 3], "r": "1..2:2"}).table()
    assert sorted(table["at_x"]) == pytest.approx([1, 1, 3, 3])


def test_a_mistake_is_a_value_error_with_its_cause() -> None:
    with pytest.raises(ValueError, match=r"^model:2:8: unknown name `growht`; did you mean `growth`\?"):
        ecophase.simulate("x' = growht*x", parameters={"growth": 1})
    with pytest.raises(ecophase.InputError, match="--pints"):
        ecophase.simulate("logistic", pints=3)
    with pytest.raises(ecophase.InputError, match=r"parameters\['r'\] is nan"):
        ecophase.simulate("logistic", parameters={"r": math.nan})
    with pytest.raises(AttributeError, match="no command 'simulat'"):
        ecophase.simulat("logistic")


def test_an_unfinished_run_keeps_what_it_has() -> None:
    with pytest.raises(ecophase.UnfinishedError, match="blows up at t = 1") as caught:
        ecophase.simulate("x' = x^2", initial={"x": 1}, time=2, points=5)
    assert caught.value.result is not None
    assert caught.value.result.rows()[1] == pytest.approx({"t": 0.5, "x": 2})


def test_a_note_is_a_warning() -> None:
    with pytest.warns(ecophase.Note, match="no starting value"):
        ecophase.simulate("x' = -x")


def test_a_missing_program_is_named(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    monkeypatch.setenv("ECOPHASE", str(tmp_path / "nothing"))
    with pytest.raises(ecophase.EcophaseError, match="nothing cannot be run"):
        ecophase.run("list")
