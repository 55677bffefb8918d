"""One activity a food, with its composition as parameters in a group of its own."""

import re
from collections import Counter

import backgrounds
import bw2data
import numpy as np
import pytest
from bw2data.parameters import ActivityParameter, DatabaseParameter, ParameterizedExchange
from cases import BROCCOLI, WATER, random_food, random_values
from projects import (
    DATABASE,
    build,
    change,
    counts,
    edit,
    exchange,
    expected,
    lca,
    named,
    our_objects,
    problems,
    said,
    write_user_activity,
)
from typer.testing import CliRunner

import bw_wastewater as bww
from bw_wastewater.cli import app

pytestmark = pytest.mark.slow

RICHER = bww.Food("broccoli", **BROCCOLI.composition | {"protein": 4})


def unread_parameters():
    rows = [*DatabaseParameter.select(), *ActivityParameter.select()]
    read = {
        (getattr(row, "group", None), name)
        for row in (*rows, *ParameterizedExchange.select())
        for name in re.findall(r"\w+", row.formula or "")
    }
    read |= {(None, name) for _, name in read}
    return {row.name for row in rows if (getattr(row, "group", None), row.name) not in read}


def test_it_is_laid_out_as_brightway_expects(project, fixtures):
    backgrounds.write_small(without=["sewer", "plant", "nitrogen_fertiliser"])
    zinc = bww.Food("oyster", water=85, protein=10, P=0.2, Zn=0.06)
    built = build(bww.Diet("lunch", [(zinc, 100), (WATER, 500)]), stages=False)
    bww.build_loads(bww.household(fixtures / "home.toml"), background="small")
    assert (our_objects("trigger"), unread_parameters(), problems()) == ([], set(), set())

    groups = {}
    for row in [*DatabaseParameter.select(), *ActivityParameter.select()]:
        groups.setdefault(getattr(row, "group", DATABASE), []).append(row)
    for rows in groups.values():
        assert len({getattr(row, "code", None) for row in rows}) == 1
        assert all(row.name.startswith("zz_") == bool(row.formula) for row in rows)
        is_calculated = [bool(row.formula) for row in sorted(rows, key=lambda row: row.name)]
        assert is_calculated == sorted(is_calculated)
        assert all(row.data["unit"] and row.data["comment"] for row in rows)
    own = ActivityParameter.filter(code=built["oyster"]["code"])
    assert {row.name: row.amount for row in own if not row.formula} == zinc.composition
    # The Activity Browser keeps one formula for each cell of a matrix.
    edges = (edge for node in bw2data.Database(DATABASE) for edge in node.exchanges())
    assert set(Counter((edge["input"], edge["output"]) for edge in edges).values()) == {1}


# In the first, oil makes more energy than its treatment needs, and water less.
VALUES = [
    dict(
        bww.Scenario(
            "DE", cogeneration_electricity=20, paper_pulped_share=0, energy_credit=1
        ).values
    ),
    random_values(np.random.default_rng(1)),
]


@pytest.mark.parametrize("values", VALUES, ids=["surplus", "random"])
def test_brightways_recalculation_gives_what_score_gives(small, values):
    mixed = random_food(np.random.default_rng(0), elements=("phosphorus", "iron"))
    foods = [bww.Food("oil", fat=100), WATER, mixed]
    built = build(foods, stages=False)
    with bw2data.parameters.db.atomic():
        for row in DatabaseParameter.select().where(DatabaseParameter.formula.is_null()):
            row.amount = values[row.name]
            row.save()
    bw2data.parameters.recalculate()
    nets = ActivityParameter.filter(name="zz_net_electricity")
    assert values is VALUES[1] or {np.sign(row.amount) for row in nets} == {-1, 1}
    methods = list(small.methods.values())
    scores = bww.score(foods, bww.Scenario(**values), method=methods, background="small")
    ours = [lca(built[food.name], method) for food in foods for method in methods]
    assert ours == pytest.approx(scores.score.tolist(), rel=2e-6)


def test_the_other_formulas_outlive_an_edit_as_the_activity_browser_makes_it(gwp):
    built = build([BROCCOLI, WATER], stages=False)
    for node, mark in (
        (built["broccoli"], "fat"),
        (named("toilet use by one person"), "toilet soap"),
    ):
        edge = exchange(node["name"], mark)
        change(edge, formula=f"1 * ({edge['formula']})")
        group = ActivityParameter.get(code=node["code"]).group
        bw2data.parameters.remove_exchanges_from_group(group, node)
        bw2data.parameters.add_exchanges_to_group(group, node)
    # It deletes an activity's last parameter by taking the whole activity out of its group.
    water = built["water"]
    bw2data.parameters.remove_from_group(ActivityParameter.get(code=water["code"]).group, water)
    edit("protein", 4, of=built["broccoli"])
    bw2data.parameters.recalculate()
    assert lca(built["broccoli"], gwp) == expected(RICHER)
    assert {"rewritten formula", "dead formula"} <= problems()
    assert "the formula of fat in 'end of life, broccoli'" in said(bww.build)
    assert (lca(built["broccoli"], gwp), problems()) == (expected(RICHER), set())


def test_it_refreshes_checks_and_goes_like_the_others(gwp, project):
    before = counts()
    activity = build(stages=False)["broccoli"]
    edit("flush_volume", 6)
    edit("protein", 4, of=activity)
    edit("zz_daily_electricity", formula="0")
    assert problems() == {"wrong amount", "stale distribution", "rewritten formula"}
    told = said(build, bww.Diet("tea", [(WATER, 500)]))
    assert "flush_volume = 6; protein of 'broccoli' = 4" in told and "replaced" not in told
    off = dict.fromkeys(["hand_dryer_power", "washer_electricity", "tumble_dryer_electricity"], 0)
    assert lca(activity, gwp) == expected(RICHER, flush_volume=6, **off)
    assert 2 * lca(named("end of life, tea"), gwp) == expected(WATER, flush_volume=6, **off)

    ActivityParameter.get(code=activity["code"], name="fat").delete_instance()
    assert "deleted" in problems()
    bww.remove(DATABASE, food="broccoli")
    assert bww.build(reset=True).food.tolist() == ["water", "tea"]
    assert (problems(), unread_parameters()) == (set(), set())
    assert not [x for x in bw2data.Database(DATABASE) if "sodium" in x["name"]]
    bww.remove(DATABASE)
    assert (counts(), our_objects()) == (before, [])


def test_an_edit_stays_even_if_nothing_reads_it_now(gwp):
    build(stages=False)
    edit("sodium_sludge_share", 0.5)
    bww.remove(DATABASE, food="broccoli")
    build(WATER)
    assert unread_parameters() == {"sodium_sludge_share"}
    assert "sodium_sludge_share = 0.5" in said(build)


def test_a_database_changes_between_all_layouts_with_nothing_lost(gwp, project):
    meal = write_user_activity([(build()["broccoli"].key, 1)])
    staged = counts()
    edit("flush_volume", 6)
    edit("daily_electricity", formula="0")
    with pytest.raises(bww.ProjectError, match=r"would lose your edits: .*daily_electricity"):
        bww.build(stages=False)
    bww.build(reset=True)
    edit("flush_volume", 6)
    result = CliRunner().invoke(app, ["build", "--project", project, "--no-stages"])
    assert "to activities without stages" in " ".join(result.stderr.split())
    assert (lca(meal, gwp), our_objects("trigger")) == (expected(flush_volume=6), [])
    unstaged = counts()
    write_user_activity([(named("toilet use by one person").key, 1)], "visitor")
    with pytest.raises(bww.ProjectError, match="'toilet use by one person', which is used by"):
        bww.build(stages=True)
    del bw2data.databases["visitor"]
    bww.build(stages=True)
    assert (counts(), lca(meal, gwp)) == (staged, expected(flush_volume=6))
    bww.build(stages=False, flat=True, reset=True)
    assert len(bw2data.Database(DATABASE)) == 1
    bww.build(stages=False)
    assert (counts(), lca(meal, gwp), problems()) == (unstaged, expected(), set())
    with pytest.raises(bww.InputError, match="flat database has no stages"):
        bww.build(flat=True, stages=True)


def test_a_duplicate_is_a_variant_whose_amounts_can_be_typed(gwp):
    variant = build(stages=False)["broccoli"].copy(name="richer broccoli")
    change(exchange("richer broccoli", "protein"), amount=0.04)
    bww.build()
    # Only the plant's energy is still that of the original.
    providers = [x for x in variant.technosphere() if x["input"][0] == "small"]
    today = {x["input"]: x["amount"] for x in build(RICHER)["broccoli"].technosphere()}
    lag = sum((today[x["input"]] - x["amount"]) * lca(x.input, gwp) for x in providers)
    assert lca(variant, gwp) + lag == expected(RICHER)
    assert not problems()


def test_loads_can_have_it(small, fixtures, project):
    command = ["household", str(fixtures / "home.toml"), "--build", "--no-stages"]
    result = CliRunner().invoke(app, [*command, "--project", project, "--background", "small"])
    assert result.exit_code == 0, result.stderr
    edit("tertiary_share", 0.9)
    bw2data.parameters.recalculate()
    loads, method = bww.household(fixtures / "home.toml"), small.methods["cml"]
    scenario = bww.Scenario(tertiary_share=0.9)
    scores = bww.score_loads(loads, scenario, method=method, background="small").score
    activities = [named(f"yearly load, home, {end}") for end in ("low", "high")]
    assert [lca(x, method) for x in activities] == pytest.approx(scores.tolist(), rel=1e-5)
    assert len(bw2data.Database(DATABASE)) == 2
