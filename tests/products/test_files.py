"""Products from Agribalyse's results and from a user's own sheet."""

import math
import subprocess
import sys

import pandas as pd
import pytest

import bw_wastewater as bww
from bw_wastewater.products.reading import read_matches

BREAD = bww.Food("bread", code="7001", water=36, protein=8, fat=1.5, carbohydrate=50, P=0.09)
CHEESE = bww.Food("cheese", code="12001", water=37, protein=26, fat=33, P=0.55)
FOODS = [BREAD, CHEESE]
GWP, FRESH, MARINE = "GWP100", "EF freshwater eutrophication", "EF marine eutrophication"
HEAD = "Code AGB,Code CIQUAL,Groupe d'aliment,LCI Name"
SUMMARY = f"""{HEAD},Changement climatique,Eutrophisation eaux douces,Eutrophisation marine,\
Changement climatique - émissions fossiles,Eutrophisation terrestre
12001_1,12001,lait,Hard cheese,6,6e-4,0.02,2,9
7001,7001,céréales,Baguette,0.8,2e-4,-0.005,0.7,9
12001_2,12001,lait,Hard cheese by air,16,7e-4,0.03,12,9
9999,9999,céréales,bread,1,1,1,1,9
"""
STAGES = "Agriculture,Transformation,Emballage,Transport,Supermarché et distribution,Consommation"


@pytest.fixture
def joined(tmp_path):
    def run(text, foods=FOODS, matches=None, **options):
        (tmp_path / "products.csv").write_text(text, encoding="utf-8")
        if matches is not None:
            options["matches"] = tmp_path / "matches.csv"
            options["matches"].write_text(matches, encoding="utf-8")
        return bww.cradle_to_grave(foods, products=tmp_path / "products.csv", **options)

    return run


def production(table, method=GWP):
    return table[table.method == method].set_index("product").production.to_dict()


def test_agribalyse_is_joined_by_code_and_only_in_methods_that_agree(joined):
    with pytest.warns(bww.WastewaterWarning) as caught:
        table = joined(SUMMARY, scenario="France", eaten_share=0.8)
    assert list(table)[:8] == [
        "food", "code", "product", "method", "production", "end_of_life", "total", "unit"
    ]  # fmt: skip
    assert table.method.tolist() == [GWP, FRESH, MARINE] * 3
    assert production(table) == {"Hard cheese": 7.5, "Baguette": 1, "Hard cheese by air": 20}
    assert production(table, MARINE)["Baguette"] == pytest.approx(-0.00625)
    after = bww.score(FOODS, "France").set_index(["food", "method"]).score
    assert table.end_of_life.tolist() == pytest.approx(
        after[list(zip(table.food, table.method, strict=True))].tolist()
    )
    assert table.total.tolist() == (table.production + table.end_of_life).tolist()
    assert table.loc[0, ["food", "code", "product_code", "group"]].tolist() == [
        "cheese", "12001", "12001_1", "lait"
    ]  # fmt: skip
    said = "\n".join(str(warning.message) for warning in caught)
    assert "No match for 1 of 4 products" in said and "bread (9999)" in said
    assert "2 products share a Ciqual code" in said


def test_the_stages_add_up_and_a_blank_one_is_a_gap(joined):
    head = ",".join(f"Eutrophisation marine  - {stage}" for stage in STAGES.split(","))
    text = f"{HEAD},{head}\n7001,7001,a,Baguette,1,2,3,4,5,-6\n12001,12001,a,Cheese,1,,3,4,5,6\n"
    with pytest.warns(bww.WastewaterWarning, match="lack a score.*Cheese"):
        table = joined(text)
    assert table.production[0] == 9 and math.isnan(table.total[1])
    with pytest.raises(bww.InputError, match=r"no column .*transport"):
        joined(text.replace("Transport", "x"))


def test_the_units_of_an_older_release_are_read(joined):
    text = f"{HEAD},Eutrophisation eaux douces (E-03 kg P eq/kg de produit)\n7001,7001,a,b,0.25"
    assert joined(text).production.tolist() == pytest.approx([0.00025])


def test_other_tables_codes_are_not_ciquals(joined, fixtures):
    usda = bww.read_foods(fixtures / "tables" / "usda.txt")
    text = f"{HEAD},Changement climatique\n1,{int(usda.codes[0])},a,Mango,1\n"
    with pytest.raises(bww.InputError, match="codes are not Ciqual's"):
        joined(text, usda)
    with pytest.raises(bww.InputError, match=r"no Ciqual code is given: Beetroot"):
        joined(f"{HEAD},Changement climatique\n1,1,a,Beetroot,1\n", bww.Food("x", code="1", fat=99))


def test_two_foods_with_one_code_are_not_chosen_between(joined):
    with pytest.warns(bww.WastewaterWarning, match="several foods have that Ciqual code: Baguette"):
        table = joined(SUMMARY, [*FOODS, bww.Food("toast", code="7001", fat=99)])
    assert set(table.food) == {"cheese"}


def test_the_list_of_unmatched_products_comes_back_as_matches(joined, tmp_path):
    path = tmp_path / "unmatched.csv"
    joined(SUMMARY, write_unmatched=path)
    with pytest.raises(bww.InputError, match="exists"):
        joined(SUMMARY, write_unmatched=path)
    sheet = pd.read_csv(path)
    assert sheet.product_code.tolist() == [9999]
    filled = sheet.assign(food=7001).to_csv(index=False)
    assert (
        joined(SUMMARY, matches=filled).query("product == 'bread'").food.tolist() == ["bread"] * 3
    )


def test_matches_overrule_codes(joined):
    sheet = "product,food,eaten share\nbaguette,Cheese,\n12001_2,-,\nHard cheese,,50%\n"
    table = joined(SUMMARY, matches=sheet, eaten_share=0.8)
    assert production(table) == {"Hard cheese": 12, "Baguette": 1}
    assert set(table.food) == {"cheese"}
    with pytest.warns(
        bww.WastewaterWarning, match="row 2: there is no product 'Bagette'.*Baguette"
    ):
        joined(SUMMARY, matches="product,food\nBagette,bread\n")
    with pytest.raises(bww.InputError, match="row 3 matches 'Baguette' again"):
        joined(SUMMARY, matches="product,food\nBaguette,bread\nBaguette,cheese\n")


@pytest.mark.parametrize(
    "text",
    [
        "product,food,GWP100\nloaf,bread,1.5",
        "product;code;gwp 100 (g CO₂e/100 g)\nloaf;07001;150,0",
        "product,code,food,GWP100\nloaf,12001,bread,1.5",
        "product,code,food,GWP100\nloaf,7001,pain,1.5",
        "name,Ciqual code,GWP100 [t CO2-eq/t]\nloaf,7001.0,1.5",
        "product,food,method,score,unit\nloaf,Bread,GWP100,1500,g CO2 eq\nloaf,Bread,water,2,m3",
        "product,food,kilograms per unit,eaten share (%),GWP100\nloaf,bread,0.8,50,0.6",
    ],
)
def test_own_scores(joined, text):
    table = joined(text)
    assert (table.food[0], production(table)) == ("bread", pytest.approx({"loaf": 1.5}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("product,food,climate change\nloaf,bread,1", "no score by a method that can be told"),
        (f"product,food,{FRESH} (kg PO4-eq)\nloaf,bread,1", "'kg PO4-eq' cannot be added"),
        ("product,food,GWP100 (kg CO2e/litre)\nloaf,bread,1", "what it weighs"),
        ("product,GWP100\nbreads,1\nwhite bread,1", "No product found its food"),
        ("product,food,GWP100\nloaf,bread,1\nloaf,bread,2", "row 3.*the same product"),
        ("product,food,eaten share,GWP100\nloaf,bread,80,1", "row 2.*80 is no share"),
        ("product,food,GWP100\nloaf,bread,high", "row 2.*not a number"),
    ],
)
def test_what_cannot_be_added_is_refused(joined, text, message):
    with pytest.raises(bww.InputError, match=message):
        joined(text)


def test_a_single_product_is_refused():
    with pytest.raises(bww.InputError, match="either"):
        bww.cradle_to_grave(("mine", "loaf"), BREAD, products="products.csv")


def test_scenarios_are_side_by_side():
    scores = pd.DataFrame({"product": ["bread"], MARINE: [0.005]})
    table = bww.cradle_to_grave(FOODS, ["Denmark", "India"], products=scores)
    assert table.scenario.tolist() == ["Denmark", "India"]
    assert table.total[0] < table.total[1]


def test_the_command_opens_no_brightway_folder(fixtures):
    bww.score(BREAD)
    script = (
        "import sys; from bw_wastewater.cli import app;"
        "app(sys.argv[1:], standalone_mode=False); assert 'bw2data' not in sys.modules"
    )
    files = [fixtures / "tables" / name for name in ("ciqual.csv", "agribalyse.csv")]
    line = ["cradle-to-grave", files[0], "--products", files[1], "--format", "csv"]
    printed = subprocess.check_output([sys.executable, "-c", script, *line], encoding="utf-8")
    assert "Pain inventé,1,Invented bread,GWP100,0.75," in printed


def test_all_of_agribalyse_joins_ciqual(shared):
    foods = bww.read_foods(shared / "food-tables/ciqual/Table Ciqual 2020_ENG_2020 07 07.xls")
    path = shared / "agribalyse/agribalyse-31-synthese.csv"
    table = bww.cradle_to_grave(foods, "France", products=path).query("method == @FRESH")
    assert len(table) >= 2400
    theirs = pd.read_csv(path, dtype={"Code AGB": str, "Code CIQUAL": str}).set_index("Code AGB")
    theirs = theirs.loc[table.product_code]
    assert table.code.tolist() == theirs["Code CIQUAL"].tolist()
    assert table.production.tolist() == pytest.approx(theirs["Eutrophisation eaux douces"].tolist())


def test_a_match_must_name_one_product_of_several_with_one_name(joined):
    text = "product,product code,GWP100\nloaf,a,1\nloaf,b,2"
    with pytest.raises(bww.InputError, match=r"2 products are named 'loaf'.*one of: a; b"):
        joined(text, matches="product,food\nloaf,bread")
    assert production(joined(text, matches="product,product code,food\nloaf,b,bread")) == {
        "loaf": 2
    }


def test_products_without_groups_take_those_of_their_foods(joined):
    foods = pd.DataFrame({"name": ["bread"], "group": "cereals", "water": 40, "carbohydrate": 60})
    assert joined("product,GWP100\nbread,1", foods).group.tolist() == ["cereals"]
    assert joined("product,group,GWP100\nbread,bakery,1", foods).group.tolist() == ["bakery"]


@pytest.mark.parametrize("header", ["code", "food code", "Code CIQUAL"])
def test_a_sheet_of_matches_may_give_a_food_by_its_code(header):
    (match,) = read_matches(pd.DataFrame({"product": ["loaf"], header: [7001]}))
    assert match.food == ("7001",)
