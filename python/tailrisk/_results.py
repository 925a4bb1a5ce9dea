"""The program's answers, with their numbers as fractions."""

import html
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from ._program import Json, spell
from ._strategy import Strategy

# Only an infinite figure is a float.
Exact = Fraction | float


def rational(text: str) -> Exact:
    if text.endswith("inf"):
        return float(text)
    # Decimal reads more digits than Python allows int to.
    return Fraction(*(int(Decimal(part)) for part in text.split("/")))


def exact(number: str | Json | None) -> Exact | None:
    """Returns None for a number that is absent or irrational."""
    return rational(number) if isinstance(number, str) else None


def pair(numbers: Sequence[str] | None) -> tuple[Exact, Exact] | None:
    return (rational(numbers[0]), rational(numbers[1])) if numbers else None


def approximate(approx: float | None, value: Exact | None) -> float | None:
    """JSON has no float for infinity."""
    return value if isinstance(value, float) and math.isinf(value) else approx


def show(approx: float | None) -> str:
    return "" if approx is None else f"{approx:.6g}"


class Term:
    """One term of a query, and what the strategy achieves for it."""

    def __init__(self, data: Json) -> None:
        self.text: str = data["typed"]
        """The term, with its numbers as the query has them."""
        self.achieved = exact(data.get("achieved"))
        """The figure, if it is known exactly and is rational."""
        self.between = pair(data.get("between"))
        """Proved bounds on a figure that is not known exactly."""
        self.approx = approximate(data.get("approx"), self.achieved)

    def __repr__(self) -> str:
        return f"<tailrisk.Term {self.text}: {show(self.approx)}>"


class Answer:
    """Shows as a caption and a small table, in a notebook and as text."""

    def __init__(self, data: Json) -> None:
        self.json = data
        """All that the program printed."""
        self.query: str = data["query"]
        self.terms = [Term(term) for term in data.get("terms") or []]

    def _caption(self) -> str:
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        return [("term", "achieved"), *((term.text, show(term.approx)) for term in self.terms)]

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(left) for left, _ in rows)
        return "\n".join([self._caption(), *(f"  {left:{width}}  {right}".rstrip() for left, right in rows)])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        header, *rows = self._rows()
        body = line("th", header) + "".join(line("td", row) for row in rows)
        # The classes keep MathJax from reading a name with dollar signs as a formula.
        opening = '<table class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}<caption>{html.escape(self._caption())}</caption>{body}</table>"


def distribution(data: Json) -> list[tuple[Exact, tuple[Exact, ...]]] | None:
    atoms = data.get("distribution") or []
    if not atoms or any(not isinstance(x, str) for atom in atoms for x in [atom["probability"], *atom["payoff"]]):
        return None
    return [(rational(atom["probability"]), tuple(map(rational, atom["payoff"]))) for atom in atoms]


def verdict_caption(data: Json) -> str:
    return f"{data['verdict']}: {data['reason']}" if "reason" in data else f"{data['verdict']}, proof {data['proof']}"


class Result(Answer):
    """The answer to a query or a property. It is true if the verdict is sat."""

    def __init__(self, data: Json, strategy: Strategy | None) -> None:
        super().__init__(data)
        self.verdict: Literal["sat", "unsat", "unknown"] = data["verdict"]
        self.proof: Literal["checked", "trusted", "none"] = data["proof"]
        self.value = exact(data.get("value"))
        """The optimum, if it is known exactly and is rational."""
        self.approx = approximate(data.get("approx"), self.value)
        """The optimum as a float."""
        self.bounds = pair(data.get("bounds"))
        """Two fractions that are proved to hold the optimum."""
        self.distribution = distribution(data)
        """Pairs of a probability and a payoff for each reward, where those are exact and rational."""
        self.holds: bool | None = data.get("holds")
        """The value of a property that is true or false."""
        self.translated: str | None = data.get("translated")
        """For a property, the query that was answered. The terms and the strategy are that query's."""
        self.strategy = strategy

    def __bool__(self) -> bool:
        return self.verdict == "sat"

    def _caption(self) -> str:
        if self.holds is not None:
            return f"{spell(self.holds)}, proof {self.proof}"
        return verdict_caption(self.json)

    def _rows(self) -> list[tuple[str, str]]:
        # A property's figure may be 1 less that of its query's term.
        if self.translated is not None:
            return [("property", "figure"), (self.query, show(self.approx))]
        return super()._rows()


class Frontier(Answer):
    """The trade-off between two terms."""

    def __init__(self, data: Json, results: list[Result]) -> None:
        super().__init__(data)
        self.verdict: Literal["sat", "unsat", "unknown"] = data["verdict"]
        self.points = [(exact(first), exact(second)) for first, second in data.get("points") or []]
        """Pareto-optimal pairs, ascending in the first term. An irrational figure is None."""
        self.results = results
        """For each point, the result that yields it, with its strategy."""

    def _caption(self) -> str:
        return verdict_caption(self.json)

    def _rows(self) -> list[tuple[str, str]]:
        def cell(x: Exact | None) -> str:
            return "irrational" if x is None else show(float(x))

        # There are no axes if the time ran out before the query was read.
        first, second = [axis["typed"] for axis in self.json.get("axes") or []] or ["", ""]
        return [(first, second), *((cell(x), cell(y)) for x, y in self.points)]


class Evaluation(Answer):
    """What a given strategy achieves. It is true if every bound is met."""

    def __init__(self, data: Json) -> None:
        super().__init__(data)
        self.holds: bool = data["holds"]
        self.distribution = distribution(data)

    def __bool__(self) -> bool:
        return self.holds

    def _caption(self) -> str:
        return "every bound is met" if self.holds else "a bound is missed"


def as_typed(claim: str, terms: Sequence[Json]) -> str:
    """Spells the terms that a claim quotes as the query does."""
    typed: dict[str, str] = {}
    for term in terms:
        # A claim quotes an optimised term without its max or min.
        aim = term["relation"] + " "
        typed[term["term"].removeprefix(aim)] = term["typed"].removeprefix(aim)
    # The longest come first, since "E >= 10" begins with "E >= 1".
    quoted = "|".join(map(re.escape, sorted(typed, key=len, reverse=True)))
    return re.sub(quoted, lambda match: typed[match[0]], claim) if typed else claim


class Verification(Answer):
    """What a certificate claims. It is true if that is proved."""

    def __init__(self, data: Json) -> None:
        super().__init__(data)
        self.holds: bool = data["holds"]
        self.claim = as_typed(data["claim"], data.get("terms") or [])

    def __bool__(self) -> bool:
        return self.holds

    def _caption(self) -> str:
        return f"proved: {self.claim}" if self.holds else f"not proved: {self.json.get('reason', self.claim)}"
