"""Products from a Brightway database."""

import backgrounds
import bw2calc
import bw2data
import pandas as pd
import pytest

import bw_wastewater as bww
from bw_wastewater.brightway import compat
from bw_wastewater.brightway.solve import technosphere
from bw_wastewater.cli.table import format_table

MANGO = bww.Food("mango", code="13025", water=83, protein=0.6, carbohydrate=14, P=0.012)
MILK = bww.Food("milk", code="19023", water=88, protein=3.3, fat=3.6, carbohydrate=4.6, P=0.09)
FOODS = [MANGO, MILK]
BY_SHIP = "Mango, pulp, raw | at consumer {FR} [Ciqual code: 13025] U"
BOTTLE = "Milk | at consumer {FR} [Ciqual code: 19023_2] U"


@pytest.fixture
def gwp(project):
    """SimaPro's two layouts: an activity that is its product, and a process with a product node."""
    method = backgrounds.write_small().methods["gwp"]

    def process(name, unit, amount, co2, *inputs):
        dataset = backgrounds.activity(name, name, "FR", unit, amount=amount)
        emission = {"type": "biosphere", "input": ("biosphere3", backgrounds.FOSSIL_CO2)}
        used = [{"type": "technosphere", "input": ("agb", code), "amount": x} for code, x in inputs]
        dataset["exchanges"][1:] = [emission | {"amount": co2}, *used]
        return dataset

    datasets = {
        "farm": process("Mango, at farm {BR} U", "Mg", 1, 200),
        "ship": process(BY_SHIP, "gram", 500, 0.1, ("farm", 0.00075)),
        "dairy": process(BOTTLE, "litre", 2, 3),
        "kiwi": process("Kiwi | at consumer {FR} [Ciqual code: 13021] U", "kilogram", 1, 1),
    }
    if hasattr(bw2data, "get_node"):
        datasets["dairy"]["exchanges"][0]["input"] = ("agb", "milk")
        datasets["milk"] = {"name": "Milk", "unit": "litre", "type": "product"}
    backgrounds.write_database("agb", datasets)
    return method


def test_every_product_is_scored_by_hand_and_nothing_is_written(gwp):
    before = set(bw2data.databases), set(bw2data.methods)
    options = {"products": "agb", "background": "small", "method": "GWP100"}
    with pytest.warns(bww.WastewaterWarning) as caught:
        table = bww.cradle_to_grave(FOODS, **options)
    said = "\n".join(str(warning.message) for warning in caught)
    assert all(x in said for x in ("code is given: Mango, at farm", "code: Kiwi", "no mass"))
    assert table["product"].tolist() == [BY_SHIP]
    assert table.production[0] == pytest.approx((0.1 + 0.75 * 0.2) / 0.5)
    after = bww.score(MANGO, background="small", method="GWP100").score[0]
    assert table.total[0] == pytest.approx(0.5 + after)

    matches = pd.DataFrame(
        {"product": ["farm", BOTTLE], "food": ["mango", ""], "eaten_share": [0.5, None]}
    )
    table = bww.cradle_to_grave(FOODS, matches=matches, kilograms_per_unit=1.03, **options)
    assert sorted(table.production) == pytest.approx([0.4, 0.5, 1.5 / 1.03])
    assert before == (set(bw2data.databases), set(bw2data.methods))


def test_the_screening_background_is_added_only_to_the_same_method(gwp):
    with pytest.warns(bww.WastewaterWarning, match="screening background"):
        table = bww.cradle_to_grave(MANGO, products="agb").set_index("method")
    assert table.total["GWP100"] == pytest.approx(0.5 + bww.score(MANGO).score[0])
    older = bw2data.Method(("IPCC 2013", "climate change", "GWP 100a"))
    older.register(unit="kg CO2-Eq")
    older.write([(("biosphere3", backgrounds.FOSSIL_CO2), 1)])
    for name in [
        name for name in bw2data.methods if "2013" not in str(name) and "GWP" in str(name)
    ]:
        bw2data.Method(name).deregister()
    with pytest.warns(bww.WastewaterWarning, match="GWP100 is left out.*IPCC 2013"):
        assert "GWP100" not in set(bww.cradle_to_grave(MANGO, products="agb").method)
    published = pd.DataFrame({"Code CIQUAL": [13025], "LCI Name": "x", "Changement climatique": 1})
    with pytest.raises(bww.InputError, match="No method scores both"):
        bww.cradle_to_grave(MANGO, products=published, background="small")


def test_a_file_is_added_to_a_method_that_is_asked_for_by_its_name(gwp):
    published = pd.DataFrame({"Code CIQUAL": [13025], "LCI Name": "x", "Changement climatique": 2})
    table = bww.cradle_to_grave(MANGO, products=published, background="small", method=gwp)
    assert (table.method[0], table.production[0]) == (" | ".join(gwp), 2)
    own = pd.DataFrame({"food": ["mango"], " | ".join(gwp): [3]})
    assert bww.cradle_to_grave(MANGO, products=own, background="small").production[0] == 3


def test_products_that_no_method_knows_do_not_score_zero(gwp):
    backgrounds.write_small("other", "other flows")
    stranger = backgrounds.activity(BY_SHIP, "mango", "FR", "kilogram", biosphere="other flows")
    backgrounds.write_database("strange", {"mango": stranger})
    bw2data.Method(gwp).write([(("biosphere3", backgrounds.FOSSIL_CO2), 1)])
    with pytest.raises(bww.ProjectError, match="score zero"):
        bww.cradle_to_grave(MANGO, products="strange", background="small", method=gwp)


def test_one_product_is_solved_once_and_keeps_its_activitys_code(gwp, monkeypatch):
    factorised, factorise = [], technosphere._factorise
    monkeypatch.setattr(technosphere, "_factorise", lambda x: factorised.append(x) or factorise(x))
    table = bww.cradle_to_grave(("agb", "ship"), MANGO, background="small", method="GWP100")
    assert len(factorised) == 1
    lca = bw2calc.LCA({bw2data.get_activity((table.database[0], table.code[0])): 1}, gwp)
    lca.lci()
    lca.lcia()
    assert (table.production[0], table.total[0]) == pytest.approx((0.5, lca.score))
    assert table["product"][0] == BY_SHIP


def test_scores_follow_each_change_to_the_project(gwp):
    def plain(code):
        lca = bw2calc.LCA({bw2data.get_activity(("shop", code)): 1}, gwp)
        lca.lci()
        lca.lcia()
        return lca.score

    def write(**scores):
        datasets = {x: backgrounds.activity(x, x, "FR", "kilogram") for x in scores}
        for code, co2 in scores.items():
            flow = ("biosphere3", backgrounds.FOSSIL_CO2)
            datasets[code]["exchanges"] = [
                {"type": "production", "input": ("shop", code), "amount": 1},
                {"type": "biosphere", "input": flow, "amount": co2},
            ]
        bw2data.Database("shop").write({("shop", x): data for x, data in datasets.items()})

    def free_and_take_a_code():
        # Brightway stores a new code at once, and leaves the arrays as they are.
        bw2data.get_activity(("shop", "a"))["code"] = "c"
        bw2data.get_activity(("shop", "b"))["code"] = "a"
        if compat.IS_LEGACY:
            with pytest.raises(bww.ProjectError, match=r"no longer has the code 'b'.*save"):
                bww.cradle_to_grave(MANGO, products="shop", background="small")
            bw2data.get_activity(("shop", "c")).save()

    def edit_an_amount():
        (emission,) = bw2data.get_activity(("shop", "a")).biosphere()
        emission["amount"] = 7
        emission.save()

    def edit_a_copy_of_the_project():
        bw2data.projects.copy_project(f"{bw2data.projects.current} copy")
        write(a=11, b=13)

    changes = [
        (lambda: write(a=2, b=3), {"a": 2, "b": 3}),
        (free_and_take_a_code, {"c": 2, "a": 3}),
        (edit_an_amount, {"c": 2, "a": 7}),
        (lambda: write(b=2, a=5), {"b": 2, "a": 5}),
        (
            lambda: bw2data.Method(gwp).write([(("biosphere3", backgrounds.FOSSIL_CO2), 2)]),
            {"b": 4, "a": 10},
        ),
        (lambda: bw2data.get_activity(("shop", "b")).delete(), {"a": 10}),
        (edit_a_copy_of_the_project, {"a": 22, "b": 26}),
    ]
    for change, expected in changes:
        change()
        matches = pd.DataFrame({"product": [*expected], "food": "mango"})
        options = {"products": "shop", "matches": matches, "background": "small", "method": gwp}
        table = bww.cradle_to_grave(MANGO, **options).set_index("product_code")
        assert table.production.to_dict() == pytest.approx(expected)
        assert {code: plain(code) for code in expected} == pytest.approx(expected)


def test_one_product_has_the_gaps_and_the_mark_of_a_score(project):
    backgrounds.write_small()
    backgrounds.write_database("farm", {"x": backgrounds.activity("x", "x", "FR", "kilogram")})
    options = {"background": "small", "method": "GWP100", "allow_missing": True}
    options["mapping"] = {"toilet_paper": {"skip": True}, "tap_water": {"skip": True}}
    with pytest.warns(bww.WastewaterWarning, match="left out.*toilet_paper"):
        table = bww.cradle_to_grave(("farm", "x"), MANGO, **options)
    score = bww.score(MANGO, **options)
    assert "toilet_paper" in table.gaps[0]
    assert table.filter(like="gaps").equals(score.filter(like="gaps"))
    assert "†" in format_table(table)


def test_a_stated_mass_overrules_the_unit_of_one_product(gwp):
    options = {"background": "small", "method": "GWP100", "eaten_share": 0.8}
    matches = pd.DataFrame({"product": ["kiwi"], "food": "mango", "kilograms_per_unit": 0.5})
    for given in (
        {"product": ("agb", "kiwi"), "food": MANGO, "kilograms_per_unit": 0.5},
        {"product": MANGO, "products": "agb", "matches": matches},
    ):
        with pytest.warns(
            bww.WastewaterWarning, match="is 1 kg, but its kilograms_per_unit of 0.5"
        ):
            table = bww.cradle_to_grave(**given, **options)
        assert table.production.max() == pytest.approx(1 / 0.5 / 0.8)


def test_a_projects_method_in_grams_is_converted_to_that_of_the_end_of_life(gwp):
    in_kg = bww.cradle_to_grave(MANGO, products="agb", method="GWP100").production[0]
    bw2data.methods[gwp]["unit"] = "g CO2-Eq"
    bw2data.methods.flush()
    table = bww.cradle_to_grave(MANGO, products="agb", method="GWP100")
    assert table.production[0] == pytest.approx(in_kg / 1000)


def test_a_score_is_not_added_to_a_method_whose_name_only_starts_alike(gwp):
    longer = bw2data.Method((*gwp, "no LT"))
    longer.register(unit="kg CO2-Eq")
    longer.write([(("biosphere3", backgrounds.FOSSIL_CO2), 1)])
    own = pd.DataFrame({"food": ["mango"], " | ".join(gwp): [3]})
    table = bww.cradle_to_grave(MANGO, products=own, background="small", method=[gwp, longer.name])
    assert table.method.tolist() == [" | ".join(gwp)]


def test_a_product_that_no_method_knows_is_a_gap_among_the_others(gwp):
    backgrounds.write_small("other", "other flows")
    stranger = backgrounds.activity(BOTTLE, "milk", "FR", "kilogram", biosphere="other flows")
    known = backgrounds.activity(BY_SHIP, "mango", "FR", "kilogram")
    backgrounds.write_database("mixed", {"milk": stranger, "mango": known})
    bw2data.Method(gwp).write([(("biosphere3", backgrounds.FOSSIL_CO2), 1)])
    with pytest.warns(bww.WastewaterWarning, match="lack a score"):
        table = bww.cradle_to_grave(FOODS, products="mixed", background="small", method=gwp)
    assert table.food[table.production.isna()].tolist() == ["milk"]
