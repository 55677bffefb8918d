"""Many diets at once give what each gives alone, and an intake gives what its foods would."""

import bw2data
import numpy as np
import pandas as pd
import pytest
from cases import BROCCOLI, WATER
from projects import lca, said

import bw_wastewater as bww
from bw_wastewater.analysis import sampling
from bw_wastewater.cli.table import format_table

FOODS = bww.example_foods()
HAM = bww.Food("ham", protein=20, fat=5)
DAY = {"protein": 80, "fat": 70, "carbohydrate": 230, "fibre": 20, "P": 1.2}


def survey(count):
    """Diets of one to four foods. Some have other minerals, and one is an intake."""
    rng, diets = np.random.default_rng(0), []
    for person in range(count):
        foods = [FOODS[int(x)] for x in rng.choice(len(FOODS), 1 + person % 4, replace=False)]
        foods = [HAM, WATER] if person % 5 == 3 else foods
        diets.append(bww.Diet(f"p{person}", [(x, rng.uniform(20, 500)) for x in foods]))
    diets[1] = bww.Diet.from_intake("p1", protein=60, fat=50, carbohydrate=200, days=2)
    return diets


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (bww.inventory, {}),
        (bww.score, {"by": "stage"}),
        (bww.uncertainty, {"how": "monte-carlo", "samples": 50}),
    ],
)
def test_a_survey_gives_the_rows_of_its_diets_in_their_order(function, options, monkeypatch):
    # Blocks of three foods, so that diets end inside a block and span two.
    monkeypatch.setattr(sampling, "_CACHED", 3 * 6 * 50)
    diets, places = survey(9), ["uk-2007", "India"]
    together = function([BROCCOLI, *diets], places, **options)
    alone = pd.concat([function(diet, places, **options) for diet in diets], ignore_index=True)
    assert together.food[0] == "broccoli"
    together = together[together.diet != ""].reset_index(drop=True)[alone.columns]
    # The gaps are those of all the diets that are calculated together.
    pd.testing.assert_frame_equal(
        *(x.drop(columns="gaps", errors="ignore") for x in (together, alone)), rtol=1e-9
    )


def total(diet, *scenario):
    flows = bww.inventory(diet, *scenario)
    return flows[flows.food == f"{diet.name} (total)"].set_index(["stage", "flow"])


def test_an_intake_with_its_water_is_the_same_as_its_foods():
    grams = {name: 12 * x for name, x in BROCCOLI.composition.items()}
    intake = total(bww.Diet.from_intake("week", days=7, **grams)).amount
    assert intake.tolist() == pytest.approx(
        total(bww.Diet("week", {BROCCOLI: 8400})).amount.tolist()
    )


@pytest.mark.parametrize("scenario", [None, "France", bww.Scenario(daily_urine=1.1)], ids=str)
def test_without_water_the_toilet_is_used_for_whole_days(scenario):
    year, s = bww.Diet.from_intake("adult", days=365, **DAY), bww.Scenario(scenario)
    flows = total(year, s)
    assert flows.amount["excretion", "excreta"] == pytest.approx(
        365 * (s.daily_urine + s.daily_faeces)
    )
    assert flows.amount["toilet", "toilet_paper"] == pytest.approx(365 * s.daily_toilet_paper)
    assert flows.amount["excretion", "food_nitrogen"] == pytest.approx(29.2 * s.protein_nitrogen)
    assert flows.amount["excretion", "food_phosphorus"] == pytest.approx(0.438)
    assert set(flows.estimated) == {"water (for whole days of toilet use)"}
    assert said(bww.inventory, [year, *survey(2)]).count("No water is given for 'adult'; 'p1'") == 1
    own = bww.Diet.from_intake("national diet, my version", protein=80)
    assert "No water" in said(bww.inventory, own)
    assert "No water" not in said(bww.inventory, bww.national_diet("France"))


def test_the_estimate_of_phosphorus_does_not_depend_on_the_water():
    for water in (None, 2000):
        diet = bww.Diet.from_intake("adult", protein=80, fat=70, water=water)
        assert total(diet).amount["excretion", "food_phosphorus"] == pytest.approx(0.08 * 0.0158)
        assert "phosphorus" in diet.foods.estimated[0] and diet.foods[0].gsd


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "nothing is eaten"),
        ({"protein": -1, "fat": 70}, "protein is negative"),
        ({"protein": 80_000}, "nobody takes in 80 kg"),
        (DAY | {"P": 1200}, "1200 g of minerals"),
        (DAY | {"days": 0}, "days is 0"),
        ({"proteine": 80, "sugars": 3}, "not a constituent"),
    ],
)
def test_an_impossible_intake_is_refused(given, message):
    with pytest.raises(bww.InputError, match=message):
        bww.Diet.from_intake("adult", **given)


def test_an_intake_is_built_compared_and_analysed_like_a_diet(project):
    day, meal = bww.Diet.from_intake("adult", **DAY), survey(3)[2]
    activity = bww.build([day, meal], "France", stages=False).activity["adult"]
    scores = bww.score(day, "France", method="GWP100").set_index("food").score
    method = next(x for x in bw2data.methods if "GWP100" in x[-1])
    assert lca(activity, method) == pytest.approx(scores["adult (total)"], rel=1e-6)
    pairs = bww.compare([day, meal], ["France", "India"], method="GWP100", samples=20)
    assert pairs.food.tolist() == pairs.other_food.tolist() == ["adult (total)", "p2 (total)"]
    indices = bww.sensitivity([day, meal], method="GWP100", samples=64)
    assert indices.diet.unique().tolist() == ["adult", "p2"]


def test_a_printed_survey_and_its_report_give_the_spread(tmp_path):
    diets = [bww.Diet(f"p{grams}", {BROCCOLI: 100 * grams}) for grams in range(1, 22)]
    per_100_g = bww.score(BROCCOLI, method="GWP100").score[0] / 10
    head, row, *notes = format_table(bww.score(diets, method="GWP100")).splitlines()
    assert head.split() == ["method", "mean", "5", "%", "median", "95", "%", "unit"]
    printed = [float(x) for x in row.split()[1:5]]
    assert printed == pytest.approx(per_100_g * np.array([11, 2, 11, 20]), rel=1e-3)
    assert "21 diets," in " ".join(notes)
    bww.report(diets, path=tmp_path / "survey.html", method="GWP100", samples=20)
    page = (tmp_path / "survey.html").read_text(encoding="utf-8")
    assert "How the 21 diets differ" in page and f"{20 * per_100_g:.3g}" in page


def people(count, days=1):
    return [bww.Diet.from_intake(f"p{days}-{x}", days=days, **DAY) for x in range(count)]


@pytest.mark.parametrize("days", [1, 365])
def test_the_national_diet_and_other_periods_stay_out_of_a_surveys_spread(days, tmp_path):
    diets = [bww.national_diet(), *people(13, days), *people(2, days=7)]
    a_day = bww.score(people(1), "France", method="GWP100").score[1]
    scores = bww.score(diets, "France", method="GWP100")
    rows = [x.split("GWP100") for x in format_table(scores).splitlines()[1:4]]
    title = f"13 diets of {days} day{'s' * (days > 1)}"
    assert {x.strip(): float(y.split()[0]) for x, y in rows} == pytest.approx(
        {
            title: days * a_day,
            "2 diets of 7 days": 7 * a_day,
            "national diet of 365 days": scores.score[1],
        },
        rel=1e-3,
    )
    if days == 1:
        bww.report(diets, "France", path=tmp_path / "survey.html", method="GWP100", samples=8)
        page = (tmp_path / "survey.html").read_text(encoding="utf-8")
        assert f"only the {title}" in page and f"{7 * a_day:.3g}" in page
        assert "eats and drinks in 1 to 365 days" in page


def test_a_printed_table_says_the_days_of_an_intake_and_names_a_diets_only_food():
    year, meal = people(1, days=365), bww.Diet("lunch", {BROCCOLI: 200})
    assert "days: 365" in format_table(bww.score(year, method="GWP100"))
    assert "days" not in bww.score(meal, method="GWP100")
    mixed = format_table(bww.score([*year, meal], method="GWP100"))
    assert "broccoli" in mixed and "intake of" not in mixed and "missing" not in mixed


def test_a_printed_survey_counts_the_countries_inputs_and_shows_no_gap_as_zero():
    scores = bww.score(people(13), ["France", "India"], method="GWP100", by="flow")
    lines = format_table(scores).splitlines()
    assert max(map(len, lines)) < 140
    assert not any("oxygen" in x for x in lines)
    assert {x.count("missing") for x in lines if "spreading" in x} == {4}


def test_the_page_of_an_intake_gives_its_grams_a_day(tmp_path):
    year = bww.Diet.from_intake("adult", days=365, water=2345, **DAY)
    bww.report(year, path=tmp_path / "year.html", method="GWP100", samples=8)
    page = (tmp_path / "year.html").read_text(encoding="utf-8")
    assert "in g a day" in page and ">2345<" in page and "part: adult" not in page
    # The water of a year is 365 times 2.345 kg.
    assert "Kilograms of nitrogen" in page and "856 kg" in page


@pytest.mark.parametrize(("count", "mend"), [(1, "Give more diets"), (101, r"Give fewer\.$")])
def test_a_comparison_of_diets_does_not_advise_picking_foods(count, mend):
    with pytest.raises(bww.InputError, match=mend):
        bww.compare(people(count))
