"""A user's request, checked once and turned into cases."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from bw_wastewater.analysis.case import Case, FoodCase
from bw_wastewater.analysis.diets import grouped, local_diet, with_national_diet
from bw_wastewater.analysis.inventory import shown_flows
from bw_wastewater.analysis.scoring import ScoreOptions, Scorer, Scoring, terms_of, warn_of
from bw_wastewater.analysis.tables import Block, join_blocks
from bw_wastewater.brightway.unit_scores import UnitScores
from bw_wastewater.engine.active import active_flows
from bw_wastewater.engine.equations import Model
from bw_wastewater.engine.evaluation import Array, Kernel, floats_in, parameter_arrays
from bw_wastewater.errors import InputError, listed, option, warn
from bw_wastewater.foods import Diet, FoodTable, as_table, flatten
from bw_wastewater.foods.national import LocalDiet
from bw_wastewater.foods.read import FoodsOrDiets
from bw_wastewater.limits import LEAST_FOODS, MOST_ROWS, check_cases, check_rows
from bw_wastewater.model.chain import food_model
from bw_wastewater.scenario.scenario import Scenario, Scenarios, as_scenarios


class FoodsOrDiet(NamedTuple):
    """A table of foods, with the diet that says how much of each is eaten, if there is one."""

    table: FoodTable
    diet: Diet | None


class Study:
    """The foods or diets, scenarios, background and methods of one request.

    Give `sampled=True` for a Monte Carlo. The cases then also include the flows that are zero in a
    scenario but can occur in a sample of it. Many diets share one case, unless `apart` is set.
    With `thrown_away`, the foods are not eaten. With `has_uneaten_part` they are eaten, and the
    same background and methods also serve the `uneaten_cases`.
    """

    def __init__(
        self,
        foods: FoodsOrDiets,
        scenario: Scenarios = None,
        score_options: ScoreOptions | None = None,
        *,
        sampled: bool = False,
        apart: bool = False,
        thrown_away: bool = False,
        has_uneaten_part: bool = False,
    ) -> None:
        self.score_options = score_options or ScoreOptions()
        self.scenarios = as_scenarios(scenario)
        self.thrown_away, self.has_uneaten_part = thrown_away, has_uneaten_part
        self.subjects = subjects(foods, thrown_away)
        self.given_diets = [diet for _, diet in self.subjects if diet]
        if any(isinstance(diet, LocalDiet) for diet in self.given_diets):
            self.scenarios = with_national_diet(self.scenarios)
        self.sampled = sampled
        self.foods = next((table for table, diet in self.subjects if diet is None), None)
        self.diets = grouped(self.given_diets, apart=apart)
        check_cases(len(self.scenarios) * (len(self.diets) + (self.foods is not None)))
        # An intake that lacks water has a composition for each scenario, so this comes early.
        dry = sum(len(x.table) * len(x.table.columns) for x in self.diets if x.lacks_water.any())
        check_rows(dry * len(self.scenarios))

    @cached_property
    def cases(self) -> list[FoodCase]:
        """A case for the single foods and for each group of diets, in each scenario."""
        return self._cases(self.thrown_away)

    @cached_property
    def uneaten_cases(self) -> list[FoodCase]:
        """The same cases with the food thrown away, if a part of it is not eaten."""
        return self._cases(thrown_away=True) if self.has_uneaten_part else []

    @cached_property
    def tables(self) -> list[FoodTable]:
        """The tables of foods as they were given, with each national diet that a scenario eats."""
        found: list[FoodTable] = []
        for table, diet in self.subjects:
            if isinstance(diet, LocalDiet):
                eaten = (local_diet(diet, x) for x in self.scenarios.values())
                found += {x.name: x.foods for x in eaten}.values()
            else:
                found.append(table)
        return found

    def _cases(self, thrown_away: bool) -> list[FoodCase]:
        def of(table: FoodTable) -> list[FoodCase]:
            model = food_model(table.columns, thrown_away)
            found = cases_of(model, table.columns, self.scenarios, sampled=self.sampled)
            return [FoodCase(**vars(case), table=table, diets=None) for case in found]

        cases = [] if self.foods is None else of(self.foods)
        return cases + [x.of_diets(diets) for diets in self.diets for x in of(diets.table)]

    @cached_property
    def scoring(self) -> Scoring:
        return Scoring(self.score_options, self.cases + self.uneaten_cases)

    def scorers(self, by: str | None = None, rows_per_score: int = 1) -> list[Scorer]:
        """Return a scorer for each case, or refuse a result that would be too large."""
        found, rows = [], 0
        for case in self.cases:
            found.append(self.scoring.scorer(case, by))
            names = max(len(case.names) * rows_per_score, LEAST_FOODS)
            rows += len(found[-1].weights) * names
            check_rows(rows, is_split=by is not None)
        return found

    def inventory_cases(self, most: int = MOST_ROWS) -> list[FoodCase]:
        """Return the cases, or refuse an inventory of them that would be too large."""
        check_rows(sum(len(shown_flows(case)) * len(case.names) for case in self.cases), most)
        return self.cases

    def scored(self, blocks: Iterable[Block]) -> pd.DataFrame:
        """Join blocks of scores into a table, and warn of what the scores leave out."""
        table = join_blocks(blocks)
        self.scoring.warn()
        return table

    def scored_on(self, solved: UnitScores) -> list[pd.DataFrame]:
        """Return the scores of each case, eaten or not, on a background that is solved already."""
        scorers = []
        for case in self.cases + self.uneaten_cases:
            values = parameter_arrays([case.scenario])
            kernel = Kernel(case.model, [x.amount for x in terms_of(case.model)], floats_in(values))
            scorers.append(Scorer(case, solved, None, kernel.response(values, 1).at(0)))
        warn_of(scorers)
        return [join_blocks([scorer.block()]) for scorer in scorers]


def cases_of(
    model: Model,
    inputs: Mapping[str, Array],
    scenarios: Mapping[str, Scenario],
    *,
    sampled: bool = False,
) -> list[Case]:
    """Return a case in each scenario, for the foods or loads with these inputs.

    With `sampled`, a flow that is zero at the stated values is kept if sampling can change it.
    """
    check_cases(len(scenarios))
    found = zip(
        scenarios, active_flows(model, list(scenarios.values()), sampled=sampled), strict=True
    )
    return [Case(model, inputs, label, scenarios[label], active) for label, active in found]


def subjects(foods: FoodsOrDiets, thrown_away: bool = False) -> list[FoodsOrDiet]:
    """Sort what a user gave into one table of all single foods, followed by each diet."""
    given = list(flatten(foods))
    diets = [each for each in given if isinstance(each, Diet)]
    others = [each for each in given if not isinstance(each, Diet)]
    if twice := [name for name, count in Counter(x.name for x in diets).items() if count > 1]:
        raise InputError(f"Two of the diets have one name ({listed(twice, 5)}). Rename one.")
    if thrown_away and (intakes := [repr(diet.name) for diet in diets if diet.days]):
        raise InputError(
            f"An intake or a national diet is what a person eats, so {listed(intakes, 3)} cannot "
            f"be thrown away. Give foods, or a diet of foods and amounts, or leave out "
            f"{option('thrown_away', True)}."
        )
    if dry := [repr(x.name) for x in diets if x.lacks_water and not x._is_national]:
        warn(
            f"No water is given for {listed(dry, 3)}. So each person is taken to drink what makes "
            "whole days of toilet use."
        )
    found = [FoodsOrDiet(diet.foods, diet) for diet in diets]
    if others or not diets:
        found.insert(0, FoodsOrDiet(as_table(others[0] if len(others) == 1 else others), None))
    return found
