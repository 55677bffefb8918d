"""Impact scores: each flow's amount times the score of one unit of it, summed.

`Scoring` solves the background once for a whole request, and makes a `Scorer` for each case. A gap
is an input or emission that occurs but has no link or no factor, and so is left out.
`major_gaps.py` tells which of them may matter.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from itertools import repeat
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bw_wastewater.analysis.case import Case, FoodCase
from bw_wastewater.analysis.major_gaps import (
    MARKED_SHARE,
    GapSizes,
    SizedGaps,
    major_gaps,
    named_by,
)
from bw_wastewater.analysis.tables import Block, Coded, Labels, long_block, with_shares
from bw_wastewater.brightway.links import (
    BackgroundNames,
    MappingSource,
    background_names,
    is_built_here,
)
from bw_wastewater.brightway.lost_emissions import Emitter, lost_emissions
from bw_wastewater.brightway.screening import place_of
from bw_wastewater.brightway.solve import listed_methods, solve
from bw_wastewater.brightway.unit_scores import MethodScores, UnitScores
from bw_wastewater.engine.active import ActiveFlows
from bw_wastewater.engine.equations import Flow, Kind, Model
from bw_wastewater.engine.evaluation import (
    Array,
    Evaluator,
    Kernel,
    LinearResponse,
    chunks,
    floats_in,
    parameter_arrays,
)
from bw_wastewater.engine.expression import Expr
from bw_wastewater.errors import ON_COMMAND_LINE, InputError, listed, option, warn, warn_unused
from bw_wastewater.model.chain import omissions
from bw_wastewater.model.treatment import works_model
from bw_wastewater.substances import WORKS, Linkable

# The columns that each way of splitting a score adds.
SPLITS: Mapping[str | None, tuple[str, ...]] = {
    None: (),
    "stage": ("stage",),
    "flow": ("stage", "flow"),
    "constituent": ("constituent",),
}
_FOODS_AT_ONCE = 8192
# Up to this many characters, a warning names every gap.
_MOST_NAMED = 200
# A label, a part of a name, a full Brightway name, or several of these.
MethodNames: TypeAlias = str | tuple[str, ...] | Iterable[str | tuple[str, ...]] | None
_SCENARIOS_AT_ONCE = 256


class Term(NamedTuple):
    """One input or emission in a score: a flow itself, or a material of its sewer or plant."""

    flow: Flow
    linkable: Linkable
    amount: Expr


class CaseTerms(NamedTuple):
    """The terms that count in one case, and the parts into which its score is split."""

    terms: list[Term]
    # The position of each among all terms of the model.
    places: Array
    # -1 for a credit, and 1 for any other term.
    signs: Array
    # The name of each part, such as ("toilet", "tap_water") in a split by flow.
    parts: list[tuple[str, ...]]
    # Whether a part holds a term, with the shape (parts, terms).
    members: Array


@cache
def terms_of(model: Model) -> list[Term]:
    """Return every term of a model. A sewer or plant is listed both whole and by its materials."""
    terms = []
    for flow in model.exchanges:
        if flow.linkable is not None:
            parts = works_model(str(flow.linkable)).flows if flow.linkable in WORKS else []
            terms.append(Term(flow, flow.linkable, flow.amount))
            terms += [Term(flow, x.linkable, flow.amount * x.amount) for x in parts if x.linkable]
    return terms


@lru_cache(maxsize=64)
def terms_in_case(
    model: Model, active: ActiveFlows, built: tuple[str, ...], by: str | None
) -> CaseTerms:
    """Pick the terms of the active flows, and sort them into the parts that `by` asks for.

    `built` names the sewer or the plant if the background has no activity for it. It then counts by
    its materials.
    """
    possible = set(active.flows)
    counted = {
        place: term
        for place, term in enumerate(terms_of(model))
        if term.flow in possible
        and (term.flow.linkable in built) == (term.linkable != term.flow.linkable)
    }
    terms = list(counted.values())
    keys = [(x.flow.stage, x.flow.part_of or x.flow.name)[: len(SPLITS[by])] for x in terms]
    if by == "constituent":
        parts: list[tuple[str, ...]] = [(name,) for name in model.inputs]
        members = np.ones((len(parts), len(terms)), dtype=bool)
    else:
        stages = [(stage,) for stage in active.stages if stage != "infrastructure"]
        parts = [*stages] if by == "stage" else list(dict.fromkeys(keys)) if by else [()]
        members = np.array([[key == part for key in keys] for part in parts], dtype=bool)
    signs = np.array([-1.0 if term.flow.kind is Kind.CREDIT else 1.0 for term in terms])
    return CaseTerms(terms, np.array(list(counted), dtype=int), signs, parts, members)


class Scorer:
    """The scores of one case: a row for each method, or for each part of each method with `by`.

    `response` gives the amounts of the model's terms for any food. It is None for a yearly load,
    whose model is not linear, and the terms are then calculated directly.
    """

    def __init__(
        self, case: Case, solved: UnitScores, by: str | None, response: LinearResponse | None
    ) -> None:
        self.case, self.solved, self.by = case, solved, by
        built = tuple(works for works in WORKS if is_built_here(works, solved.links))
        self.terms, used, signs, self.parts, self._members = terms_in_case(
            case.model, case.active, built, by
        )
        self.amounts = [term.amount for term in self.terms]
        self._term_linkables = [term.linkable for term in self.terms]
        lookups = (
            map(x.per_unit.get, self._term_linkables, repeat(np.nan)) for x in solved.methods
        )
        factors = np.array([list(row) for row in lookups])
        self._lacking = np.isnan(factors)
        self.weights = whole = np.where(self._lacking, 0.0, factors) * signs
        if by in ("stage", "flow"):
            self.weights = (self.weights[:, None] * self._members).reshape(-1, len(self.terms))
        self._response = own = None
        if response is not None:
            own = LinearResponse(
                response.per_input[:, used], response.per_floor[:, used], response.floors
            )
            self._response = own.weighted(self.weights)
            self._occurs = np.any([own.occurs(foods) for foods in self._foods()], axis=0)
            self._can_open = ~own.per_input.any(axis=(0, 2))
        else:
            self._occurs = self._table.any(axis=1)
        self._major = self._sized_gaps(whole, own)

    def scores(self) -> Array:
        """Return the scores as (rows, foods), for 1 kg of each food."""
        if self._response is None:
            return self.weights @ self._table
        of = self._response.by_input if self.by == "constituent" else self._response.of
        return np.concatenate([of(foods).reshape(len(foods), -1) for foods in self._foods()]).T

    def include_samples(self) -> None:
        """Also count as gaps the flows that are zero now, but can occur in a sample."""
        self._occurs = self._occurs | self._can_open

    @property
    def background(self) -> str:
        return "screening" if self.solved.is_screening else self.solved.links.background

    def gaps(self) -> dict[str, list[Linkable]]:
        """Return, for each method, the inputs and emissions that occur but have no factor."""
        pairs = zip(self.solved.methods, self._lacking, strict=True)
        return {method.label: self._linkables(lacking) for method, lacking in pairs}

    def major_gaps(self) -> dict[str, list[Linkable]]:
        """Return, for each method, the gaps that may matter in any of its scores."""
        return {x.label: named_by(np.bitwise_or.reduce(x.bits), x.gaps) for x in self._major}

    def major_gaps_column(self) -> Coded:
        """Return the column `major_gaps` as (names, rows). For loads, the last name is their total.

        A part of a score has those of its gaps that may matter to the whole.
        """
        held = [set(self._linkables(members)) for members in self._members]
        texts: list[str] = []
        columns = []
        for _, gaps, bits in self._major:
            kind_of, kinds = pd.factorize(bits) if bits.any() else (np.zeros(len(bits), int), [0])
            first = len(texts)
            for named in (named_by(kind, gaps) for kind in kinds):
                texts += [", ".join(str(x) for x in named if x in part) for part in held]
            positions = np.arange(first, len(texts), dtype=np.min_scalar_type(len(texts)))
            columns.append(positions.reshape(len(kinds), len(held))[kind_of])
        return Coded(np.hstack(columns), np.array(texts, dtype=object))

    def describe(self) -> tuple[Labels, Labels]:
        """Return the columns that name each row, and those that give its background and gaps."""

        def each(texts: list[str]) -> list[str]:
            return [text for text in texts for _ in self.parts]

        methods: tuple[MethodScores, ...] = self.solved.methods
        rows = {"method": each([method.label for method in methods])}
        for position, column in enumerate(SPLITS[self.by]):
            rows[column] = [part[position] for part in self.parts] * len(methods)
        rows["unit"] = each([method.unit for method in methods])
        gaps = (self._linkables(x & members) for x in self._lacking for members in self._members)
        notes = {
            "background": [self.background] * len(rows["unit"]),
            "gaps": [", ".join(map(str, linkables)) for linkables in gaps],
        }
        return rows, notes

    def block(self) -> Block:
        """Return the scores as a block of the table that `score` gives."""
        assert isinstance(self.case, FoodCase)
        rows, notes = self.describe()
        values = with_shares(self.case, "score", self.scores())
        return long_block(self.case, rows, values, notes) | {"major_gaps": self.major_gaps_column()}

    def _sized_gaps(self, weights: Array, of_terms: LinearResponse | None) -> list[SizedGaps]:
        """Find each method's gaps that may matter. `weights` give the whole scores."""
        gaps = self.gaps()
        every = list(dict.fromkeys(gap for own in gaps.values() for gap in own))
        sizes = GapSizes(every, gaps, place_of(self.case.scenario))
        units = {method.label: method.unit for method in self.solved.methods}
        per_unit = [sizes.of(own, label, units[label]) for label, own in gaps.items()]
        row_of = {gap: row for row, gap in enumerate(every, start=len(gaps))}
        rows = [[row_of[gap] for gap in own] for own in gaps.values()]
        # The first rows give the scores, and the others the amount of each gap.
        term_rows = np.array([row_of.get(x, -1) for x in self._term_linkables])
        weights = np.vstack([weights, np.array([*row_of.values()])[:, None] == term_rows])
        found = [
            [major_gaps(per_unit[i], sums[rows[i]], sums[i]) for i in range(len(gaps))]
            for sums in self._sums(weights, of_terms)
        ]
        bits = map(np.concatenate, zip(*found, strict=True))
        return list(map(SizedGaps, gaps, gaps.values(), bits))

    def _sums(self, weights: Array, of_terms: LinearResponse | None) -> Iterator[Array]:
        """Yield weighted sums of the terms, for some names at a time. Loads end with a total."""
        if of_terms is None:
            sums = weights @ self._table
            yield np.column_stack([sums, sums.sum(axis=1)])
            return
        assert isinstance(self.case, FoodCase)
        of = of_terms.weighted(weights).of
        parts = (of(foods)[..., 0].T for foods in self._foods())
        yield from parts if self.case.diets is None else [self.case.as_eaten(np.hstack([*parts]))]

    def _linkables(self, among: Array) -> list[Linkable]:
        """Return the inputs and emissions that occur, of the terms that are marked in `among`."""
        found = (among & self._occurs).nonzero()[0].tolist()
        return list(dict.fromkeys(map(self._term_linkables.__getitem__, found)))

    def _foods(self) -> Iterator[Array]:
        """Yield the compositions as (foods, inputs), a limited number of foods at a time."""
        columns = [self.case.inputs[name] for name in self.case.model.inputs]
        parts = chunks(len(columns[0]), _FOODS_AT_ONCE)
        return (np.array([column[part] for column in columns]).T for part in parts)

    @cached_property
    def _table(self) -> Array:
        evaluator = Evaluator(self.case.model, self.amounts)
        return next(evaluator.tables([self.case.scenario], self.case.inputs))


def gaps_of(scorers: Iterable[Scorer], *, major: bool = False) -> dict[str, set[Linkable]]:
    """Return, for each method, the gaps of all these scorers, or only those that may matter."""
    gaps: dict[str, set[Linkable]] = {}
    for scorer in scorers:
        for label, linkables in (scorer.major_gaps() if major else scorer.gaps()).items():
            gaps.setdefault(label, set()).update(linkables)
    return gaps


def cautions_of(scorers: Sequence[Scorer]) -> list[str]:
    """Return what a user must know about the methods and links, with any lost emissions first."""
    emitters = {
        x.case: Emitter(
            x.case.model, x.case.inputs, x.case.scenario, x.solved.links, x.solved.methods
        )
        for x in scorers
    }
    notes = (note for x in scorers for method in x.solved.methods for note in method.cautions)
    return list(dict.fromkeys([*lost_emissions(emitters.values()), *notes]))


def warn_of(scorers: Sequence[Scorer]) -> None:
    """Warn once of the screening data, lost emissions, methods that fit badly, and gaps."""
    notes: list[str] = []
    for scorer in scorers:
        if scorer.solved.is_screening:
            notes.append(
                "These scores rest on the embedded screening background. For a study, link "
                f"your own with {option('project')} and {option('background')}."
            )
    notes += omissions((x.case.scenario, x.case.active.stages) for x in scorers)
    for note in dict.fromkeys([*notes, *cautions_of(scorers)]):
        warn(note)
    _warn_of_gaps(gaps_of(scorers), gaps_of(scorers, major=True))


def _warn_of_gaps(gaps: dict[str, set[Linkable]], major: dict[str, set[Linkable]]) -> None:
    """Name the gaps in a warning. If there are many, count them and name those that may matter."""
    methods: dict[str, list[str]] = {}
    for label, linkables in gaps.items():
        if linkables:
            lacking = f"{', '.join(sorted(map(str, linkables)))}.\n{_verdict(major[label])}"
            methods.setdefault(lacking, []).append(label)
    full = "\n".join(
        f"No factor in {' and '.join(labels)}, so left out: {lacking}"
        for lacking, labels in methods.items()
    )
    if len(full) > _MOST_NAMED:
        counts = [len(linkables) for linkables in gaps.values() if linkables]
        span = " to ".join(map(str, sorted({min(counts), max(counts)})))
        leave = "each leave" if len(counts) > 1 else "leaves"
        inputs = "input that has" if span == "1" else "inputs that have"
        which = "The score" if len(gaps) == 1 else f"{len(counts)} of {len(gaps)} methods"
        how = "Add --gaps to list" if ON_COMMAND_LINE.get() else "The scores' column `gaps` lists"
        verdict = _verdict(gap for linkables in major.values() for gap in linkables)
        warn(
            f"{which} {leave} out {span} {inputs} no factor. {verdict} {how} them all.",
            details=full,
        )
    elif full:
        warn(full.replace("\n", " "), details=full)


def _verdict(major: Iterable[Linkable]) -> str:
    """Return a sentence that names the gaps that may matter, with the most repeated first."""
    names = [name for name, _ in Counter(sorted(map(str, major))).most_common()]
    if not names:
        return f"We estimate the effect at under {100 * MARKED_SHARE:g} %."
    return f"These may matter: {listed(names, 5)}."


@dataclass
class ScoreOptions:
    """The methods and the background that a user asked for.

    Methods and backgrounds are copied into lists, because a generator can be read only once.
    """

    method: MethodNames = None
    background: BackgroundNames = None
    project: str | None = None
    mapping: MappingSource = None
    allow_missing: bool = False

    def __post_init__(self) -> None:
        self.method = listed_methods(self.method) or None
        self.background = background_names(self.background) or None

    @property
    def given(self) -> list[str]:
        """The options that the user set, spelled as the user would type them."""
        return [option(name) for name, value in vars(self).items() if value not in (None, False)]


@dataclass
class Scoring:
    """The background and methods of a request, solved once for all of its cases."""

    score_options: ScoreOptions
    cases: Sequence[Case]
    scorers: list[Scorer] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        options = self.score_options
        if options.allow_missing and options.background is None:
            warn_unused([option("allow_missing")], f"without {option('background')}")
        self.solved = solve(
            dict.fromkeys(linkable for case in self.cases for linkable in case.active.linkables),
            locations=[place_of(case.scenario) for case in self.cases],
            methods=options.method,
            background=options.background,
            project=options.project,
            mapping=options.mapping,
        )
        if options.background is not None and not options.allow_missing:
            from bw_wastewater.brightway.linking import refuse_missing

            for case in self.cases:
                refuse_missing(self.solved[place_of(case.scenario)].links, case.active.linkables)
        self.methods = next(iter(self.solved.values())).methods
        self._scenarios = {case.label: case.scenario for case in self.cases}
        self._positions = {label: index for index, label in enumerate(self._scenarios)}
        self._responses: dict[Model, tuple[int, LinearResponse]] = {}

    def keep(self, labels: Collection[str]) -> None:
        """Drop every method but these, so that the others are neither scored nor warned of."""
        for location, solved in self.solved.items():
            self.methods = tuple(method for method in solved.methods if method.label in labels)
            self.solved[location] = replace(solved, methods=self.methods)

    def scorer(self, case: Case, by: str | None = None) -> Scorer:
        response = self._response(case) if isinstance(case, FoodCase) else None
        self.scorers.append(Scorer(case, self.solved[place_of(case.scenario)], by, response))
        return self.scorers[-1]

    def warn(self) -> None:
        """Warn of what the scores given so far leave out or rest on."""
        warn_of(self.scorers)

    def _response(self, case: Case) -> LinearResponse:
        """Return how each term of the case's model depends on a food's composition.

        Up to 256 scenarios are calculated as one array, so many cost little more than one.
        """
        position = self._positions[case.label]
        start = position - position % _SCENARIOS_AT_ONCE
        if self._responses.get(case.model, (None,))[0] != start:
            scenarios = list(self._scenarios.values())[start : start + _SCENARIOS_AT_ONCE]
            values = parameter_arrays(scenarios)
            kernel = Kernel(case.model, [x.amount for x in terms_of(case.model)], floats_in(values))
            self._responses[case.model] = start, kernel.response(values, len(scenarios))
        return self._responses[case.model][1].at(position - start)


def checked_split(by: object, allowed: Sequence[str] = tuple(filter(None, SPLITS))) -> str | None:
    """Return `by` if it is a way to split scores, and raise InputError otherwise."""
    if by is not None and not (isinstance(by, str) and by in allowed):
        raise InputError(
            f"{option('by', by)} is not a way to split these scores. Give "
            f"{' or '.join(map(repr, allowed))}, or leave it out for totals."
        )
    return None if by is None else str(by)
