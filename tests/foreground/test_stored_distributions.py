"""Brightway's own draws of what we store have our median, and nearly our interval."""

import bw2calc
import bw2data
import numpy as np
import pytest
from bw2data.parameters import ActivityParameter, DatabaseParameter, ParameterizedExchange
from projects import build
from stats_arrays import MCRandomNumberGenerator, UncertaintyBase, uncertainty_choices

import bw_wastewater as bww
from bw_wastewater.brightway.compat import IS_LEGACY, ExchangeDataset
from bw_wastewater.scenario.distributions import Ranged, distributions

pytestmark = pytest.mark.slow

QUANTILES = [0.025, 0.5, 0.975]
CHEDDAR = bww.Food("cheddar", water=36.6, protein=25.4, fat=34.9, carbohydrate=0.1, P=0.505)


@pytest.mark.parametrize("country", ["FR", "IN"])
def test_each_published_range_keeps_its_median_and_its_ends(country):
    for name, ours in distributions(bww.Scenario(country)).items():
        if not (isinstance(ours, Ranged) and ours.is_uncertain):
            continue
        fields = ours.stats_arrays()
        draws = uncertainty_choices[fields["uncertainty type"]].bounded_random_variables(
            UncertaintyBase.from_dicts(fields), 100_000, np.random.RandomState(0)
        )
        assert ours.minimum <= draws.min() and draws.max() <= ours.maximum, name
        (low, median, high), ends = np.quantile(draws, QUANTILES), ours.interval
        width = ends[1] - ends[0]
        assert median == pytest.approx(ours.value, abs=0.01 * width), name
        for drawn, end in zip((low, high), ends, strict=True):
            # A draw can only approach a physical bound, such as a share of 1.
            is_at_bound = min(end - ours.minimum, ours.maximum - end) < 0.1 * width
            assert drawn == pytest.approx(end, abs=(0.2 if is_at_bound else 0.04) * width), name


def our_interval(gwp):
    table = bww.uncertainty(CHEDDAR, "FR", how="monte-carlo", method=gwp, background="small")
    return table.loc[0, ["low", "median", "high"]].tolist()


def scores_from_parameters(activity, gwp, count):
    """Draw each parameter by itself and evaluate the formulas, as the Activity Browser does."""
    rows = [*DatabaseParameter.select(), *ActivityParameter.select()]
    spreads = UncertaintyBase.from_dicts(*[row.data for row in rows])
    generator = MCRandomNumberGenerator(spreads, seed=1)
    draws = np.array([generator.next() for _ in range(count)]).T
    by_name = {
        (getattr(x, "group", None), x.name): (x, y) for x, y in zip(rows, draws, strict=True)
    }

    class Scope(dict):
        def __missing__(self, name):
            if (self["group"], name) not in by_name:
                return (
                    scopes[None][name]
                    if self["group"]
                    else {"max": np.maximum, "min": np.minimum}[name]
                )
            row, drawn = by_name[self["group"], name]
            given = np.where(np.isnan(drawn), row.amount, drawn)
            self[name] = eval(row.formula, {}, self) if row.formula else given
            return self[name]

    scopes = {group: Scope(group=group) for group, _ in by_name}
    amounts = {
        x.exchange: eval(x.formula, {}, scopes[x.group]) for x in ParameterizedExchange.select()
    }
    factors = {bw2data.get_activity(flow).key: x for flow, x in bw2data.Method(gwp).load()}

    def score(key):
        total = factors.get(key, 0)
        for edge in ExchangeDataset.filter(output_database=key[0], output_code=key[1]):
            amount = amounts.get(edge.id, edge.data["amount"])
            if edge.type != "production":
                total = total + amount * score((edge.input_database, edge.input_code))
        made = ExchangeDataset.get_or_none(
            output_database=key[0], output_code=key[1], type="production"
        )
        return total / (made.data["amount"] if made else 1)

    return score(activity.key)


@pytest.mark.parametrize("stages", [True, False])
def test_a_monte_carlo_of_the_stored_distributions_is_like_ours(gwp, stages):
    activity = build(CHEDDAR, "FR", stages=stages)["cheddar"]
    low, median, high = our_interval(gwp)
    drawn = np.quantile(scores_from_parameters(activity, gwp, 600), QUANTILES)
    assert drawn[1] == pytest.approx(median, rel=0.1)
    assert drawn == pytest.approx([low, median, high], rel=0.2)

    if IS_LEGACY:
        steps = bw2calc.monte_carlo.DirectSolvingMonteCarloLCA({activity: 1}, gwp, seed=1)
        scores = [next(steps) for _ in range(400)]
    else:
        steps = bw2calc.LCA({activity: 1}, gwp, use_distributions=True, seed_override=1)
        steps.lci(), steps.lcia()
        scores = [(next(steps), steps.score)[1] for _ in range(400)]
    # Exchanges are drawn one by one, so errors that belong together partly cancel.
    drawn = np.quantile(scores, QUANTILES)
    assert drawn[1] == pytest.approx(median, rel=0.1)
    assert drawn == pytest.approx([low, median, high], rel=0.4)
