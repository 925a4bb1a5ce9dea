"""The commands, on the README's example: 5 for sure, or 10 with 9/10 and otherwise 0."""

import os
import signal
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from conftest import CHECKOUT, GAMBLE

import tailrisk

BEST = 'reach "done": max CVaR(0.05) & E >= 6'


@pytest.fixture
def model() -> tailrisk.Model:
    return tailrisk.load(GAMBLE)


def test_an_optimum_has_its_figures(model: tailrisk.Model) -> None:
    result = model.check(BEST)
    half = Fraction(5, 2)
    assert (result.verdict, result.value, result.approx, result.bounds) == ("sat", half, 2.5, (half, half))
    assert [(term.achieved, term.approx) for term in result.terms] == [(half, 2.5), (6, 6.0)]
    assert result.distribution == [(Fraction(1, 40), (0,)), (Fraction(3, 4), (5,)), (Fraction(9, 40), (10,))]


def test_numbers_are_shown_as_typed(model: tailrisk.Model, tmp_path: Path) -> None:
    proof = tmp_path / "proof.json"
    result = model.check('reach "done": max CVaR(5%) & E >= 6.2', certificate=proof)
    assert [term.text for term in result.terms] == ['max CVaR(5%){"gain"}', 'E{"gain"} >= 6.2']
    for answer in [result, model.verify(proof), model.frontier('reach "done": max E & max CVaR(5%)', points=2)]:
        assert "CVaR(5%)" in repr(answer)
        assert "1/20" not in repr(answer)


def test_unsat_is_an_answer(model: tailrisk.Model) -> None:
    result = model.check('reach "done": E >= 10')
    assert (result.verdict, result.value, result.approx, result.strategy) == ("unsat", None, None, None)


def test_a_property_shows_its_own_answer(model: tailrisk.Model) -> None:
    for bound, holds in [(">=0.95", False), (">=0", True)]:
        result = model.check(f"P{bound} [F s=1]")
        assert (result.holds, bool(result), result.translated) == (holds, holds, "reach s=1: min E[1]")
        assert repr(result).startswith(str(holds).lower())
    assert repr(model.check("Pmin=? [G s!=2]")).endswith("Pmin=? [G s!=2]  0.1")
    with pytest.raises(tailrisk.InputError, match="frontier"):
        model.check("multi(Pmax=? [F s=1], Pmax=? [F s=2])")


def test_a_frontier_that_ran_out_of_time_shows(model: tailrisk.Model) -> None:
    assert repr(model.frontier('reach "done": max E & max CVaR(0.05)', timeout=1e-9)).startswith("unknown: the time")


def test_strategies_are_evaluated(model: tailrisk.Model, tmp_path: Path) -> None:
    strategy = model.check(BEST).strategy
    assert strategy is not None
    assert model.evaluate(strategy.save(tmp_path / "plan.json")).terms[0].achieved == Fraction(5, 2)
    assert not model.evaluate(strategy, 'reach "done": E >= 7')
    assert model.evaluate({"rules": {"s=0": "b"}}, 'reach "done": max E').terms[0].achieved == 9


def test_a_proof_is_verified(model: tailrisk.Model, tmp_path: Path) -> None:
    proof = tmp_path / "proof.json"
    model.check(BEST, certificate=proof)
    assert model.verify(proof)
    proof.write_text(proof.read_text().replace('"5/2"', '"3"'))
    assert not model.verify(proof)


def test_each_point_of_a_frontier_has_its_strategy(model: tailrisk.Model) -> None:
    query = 'reach "done": max E & max CVaR(0.05)'
    frontier = model.frontier(query, points=4)
    assert (frontier.points[0], frontier.points[-1]) == ((5, 5), (9, 0))
    for point, result in zip(frontier.points, frontier.results, strict=True):
        assert result.strategy is not None
        assert tuple(term.achieved for term in model.evaluate(result.strategy, query).terms) == point
    assert "<td>9</td><td>0</td>" in frontier._repr_html_()
    assert model.frontier('reach "done": max E & max E[1]').results[0].strategy is not None


def test_an_agent_draws_as_its_strategy_says(model: tailrisk.Model) -> None:
    strategy = model.check(BEST).strategy
    assert strategy is not None

    def draws(seed: int) -> list[str]:
        actions = []
        with strategy.agent(seed) as agent:
            for _ in range(1000):
                agent.reset()
                actions.append(agent.act({"s": 0}))
            with pytest.raises(tailrisk.InputError, match="does not lead from s=0 to s=0"):
                agent.act({"s": 0})
        with pytest.raises(tailrisk.Error, match="closed"):
            agent.act({"s": 0})
        return actions

    assert draws(1) == draws(1) != draws(2)
    assert 700 < draws(1).count("a") < 800


def test_errors_carry_the_message(model: tailrisk.Model, tmp_path: Path) -> None:
    with pytest.raises(tailrisk.InputError, match='no label "don"; did you mean "done"'):
        model.check('reach "don": max E')
    with pytest.raises(tailrisk.InputError, match="method"):
        model.check(BEST, method="guess")
    with pytest.raises(tailrisk.InputError, match=r"missing\.prism: no such file"):
        tailrisk.load(tmp_path / "missing.prism")
    with pytest.raises(tailrisk.InputError, match='no action "c"'):
        model.strategy({"query": BEST, "otherwise": "c"}).agent().act({"s": 0})


def test_constants_and_repairs(tmp_path: Path) -> None:
    path = tmp_path / "-open.prism"
    path.write_text(
        "mdp const double p; const bool b; module m x : [0..2]; [] b & x=0 -> p:(x'=1) + 1-p:(x'=2); endmodule"
    )
    with pytest.warns(UserWarning, match="deadlocks"):
        model = tailrisk.load(path, const={"p": Fraction(1, 3), "b": True, "goal": 1})
    assert model.check("reach x=goal: max E[1]").value == Fraction(1, 3)


def test_names_stay_text(tmp_path: Path) -> None:
    path = tmp_path / "m.csv"
    path.write_text('state,action,next_state,prob,<b>\n"é, ""1""",go on,"é, ""1""",1,2\n', encoding="utf-8")
    result = tailrisk.load(path).check("mean: max E")
    assert "<td>max E{&quot;&lt;b&gt;&quot;}</td><td>2</td>" in result._repr_html_()
    assert repr(result) == 'sat, proof checked\n  term          achieved\n  max E{"<b>"}  2'
    assert result.strategy is not None
    assert result.strategy.agent().act('é, "1"') == "go on"


def test_a_fraction_may_have_any_length(model: tailrisk.Model) -> None:
    assert model.check('reach "done": max E[1e-5000]').value == Fraction(1, 10**5000)


def test_a_missing_program_is_named(monkeypatch: pytest.MonkeyPatch, program: Path) -> None:
    monkeypatch.delenv("TAILRISK_BIN")
    monkeypatch.setenv("PATH", str(program.parent))
    assert tailrisk.load(GAMBLE).info["states"] == 4
    monkeypatch.setenv("PATH", "")
    with pytest.raises(tailrisk.Error, match="set TAILRISK_BIN"):
        tailrisk.load(GAMBLE)


def test_ctrl_c_ends_the_child(tmp_path: Path) -> None:
    # The program waits for a model that never comes. Only Python gets the signal, as in a notebook.
    pipe = tmp_path / "model.prism"
    os.mkfifo(pipe)
    script = "import sys, tailrisk\ntry: tailrisk.load(sys.argv[1])\nexcept KeyboardInterrupt: sys.exit(7)"
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    with (
        subprocess.Popen([sys.executable, "-c", handler + script, pipe], cwd=CHECKOUT / "python") as python,
        pipe.open("wb", buffering=0) as writer,
    ):
        python.send_signal(signal.SIGINT)
        assert python.wait() == 7
        with pytest.raises(BrokenPipeError):
            writer.write(b"mdp")
