"""No wrong number without a word: the stated energy, unread columns, and decisions for a sheet."""

import io
import warnings

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from bw_wastewater import read_diet, read_diets, read_foods
from bw_wastewater.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bw_wastewater.errors.WastewaterWarning")

ENERGY = "stated energy is far"
MAIN = "protein (g),fat (g),carbohydrate (g)"
PER_100 = "protein (g/100 g),fat (g/100 g),carbohydrate (g/100 g)"
PORTION = "protein (g/portion),fat (g/portion),carbohydrate (g/portion)"


@pytest.fixture
def said(tmp_path):
    """A function that reads a text, and returns the result with the text of its warnings."""

    def said(source, reader=read_foods, **options):
        if isinstance(source, str):
            (tmp_path / "a.csv").write_text(source, encoding="utf-8")
            source = tmp_path / "a.csv"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return reader(source, **options), "\n".join(str(x.message) for x in caught)

    return said


def frame(text):
    return pd.read_csv(io.StringIO(text))


# The stated energy. Bread has 9 * 4 + 3 * 9 + 45 * 4 = 243 kcal, or 1,017 kJ.


@pytest.mark.parametrize(
    "text",
    [
        f"name,energy (kcal),{MAIN}\nbread,243,9,3,45\nvodka,227,0,0,0",
        f"name,Total energy (kJ),{MAIN}\nbread,1017,9,3,45\nvodka,950,0,0,0",
        f"name,energy (MJ),{MAIN}\nbread,1.02,9,3,45\nvodka,0.95,0,0,0",
        f"name,energy (kcal/kg),{MAIN}\nbread,2430,9,3,45\nvodka,2270,0,0,0",
        f"name,Energie,{MAIN}\nbread,1017,9,3,45\nrusk,1017,9,3,45\nvodka,950,0,0,0",
        f"name,energy,{MAIN}\nbread,243 kcal,9,3,45\nvodka,950 kJ,0,0,0",
        f"name,energy,energy_unit,{MAIN}\nbread,243,kcal,9,3,45\nvodka,950,kJ,0,0,0",
        f"name,kcal,kJ,{MAIN}\nbread,243,1017,9,3,45\nvodka,,950,0,0,0",
        f"name,Calories from fat,Calories,{MAIN}\nbread,27,243,9,3,45\nvodka,0,227,0,0,0",
        "name,energy,protein,fat,carbohydrate\n,kJ,g,g,g\nbread,1017,9,3,45\nvodka,950,0,0,0",
        f"name,per,kcal,{MAIN}\nbread,200 g,486,18,6,90\nvodka,50 g,113.5,0,0,0",
        "name,kcal,protein (g/kg),fat (g/kg),CHO (g/kg)\nbread,2430,90,30,450\nvodka,2270,0,0,0",
        f"name,kcal,water,{MAIN}\nbread,243,42,9,3,45\nvodka,227,67,0,0,0",
        "food,nutrient,value,unit\nbread,energy,243,kcal\nbread,energy,1017,kJ\nbread,protein,9,g\n"
        "bread,fat,3,g\nbread,carbs,45,g\nvodka,energy,227,kcal\nvodka,energy,950,kJ\n"
        "vodka,protein,0,g\nvodka,fat,0,g\nvodka,carbs,0,g",
    ],
)
def test_energy_shows_a_missing_constituent_however_it_is_stated(said, text):
    for source in (text, frame(text)):
        _, warned = said(source)
        assert "('vodka') states 227 kcal per 100 g, but its constituents give 0" in warned
        assert "('bread') states" not in warned


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("name,kcal,protein,fat\nsugar,400,0,0", "400 kcal per 100 g, but its constituents give 0"),
        ("name,energy,protein,fat\nbread,243,9,3", "243 kcal per 100 g, but its constituents give"),
        (f"name,kJ,{MAIN},polyols (g)\nmint,980,0,0,1,96", "234 kcal"),
        (f"name,kcal,{MAIN}\nlager,43,0.4,0,3.5", "43 kcal"),
        (f"name,kcal,{MAIN}\nrice,130,5.4,0.6,56", "constituents give 251"),
    ],
)
def test_energy_that_is_too_high_or_too_low(said, text, found):
    assert found in said(text)[1]


def test_energy_that_alcohol_acids_and_fibre_explain(said):
    rows = "gin,222,0,0,0,31.7,0,0\nvinegar,22,0,0,0,0,7,0\nbran,330,16,4,21,0,0,43"
    assert ENERGY not in said(f"name,kcal,{MAIN},alcohol,organic acids,fibre\n{rows}")[1]


def test_energy_is_compared_in_a_mapped_table_and_across_sheets(said, tmp_path):
    assert ENERGY in said("Nimi,kcal,B,R\nsugar,400,0,0", columns={"protein": "B", "fat": "R"})[1]
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        frame("name,protein,fat,vitamin C\nrice,7,1,0\ngin,0,0,0").to_excel(book, sheet_name="a")
        frame("name,kcal,carbohydrate\ngin,222,0\nrice,357,80").to_excel(book, sheet_name="b")
    table, warned = said(tmp_path / "a.xlsx")
    assert table["rice"].carbohydrate == 80
    assert "1 of 2 foods" in warned and "('gin') states 222" in warned


def test_only_the_foods_that_are_taken_get_the_warning(said, fixtures):
    drinks = frame(f"name,kcal,{MAIN}\nx,,,,\ngin,222,0,0,0\ngin,40,0,0,10\ncola,40,0,0,10")
    both = [fixtures / "foods.csv", drinks]
    assert "1 of 1 foods" in said(both, food="gin")[1]
    assert ENERGY not in said(both, food=["cola", "gin (2)"])[1]
    assert ENERGY in said("food,grams\ngin,40", read_diet, foods=drinks)[1]
    assert ENERGY not in said("food,grams\ncola,330", read_diet, foods=drinks)[1]
    assert list(said(both)[0].energy_doubts) == [len(read_foods(both[0]))]
    assert "('gin') states 222" in " ".join(read_foods(drinks).explain()["note"])


def test_the_energy_of_a_portion_is_scaled_with_it(said):
    header = "food,grams,kcal,protein (g/portion),fat (g/portion),carbohydrate (g/portion)"
    _, warned = said(f"{header}\nbread,50,121,4.5,1.5,22.5\ngin,40,88,0,0,0", read_diet)
    assert "1 of 2 foods" in warned and "('gin') states 220 kcal" in warned


# Nothing is dropped unnamed


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Other_Carbohydrate_Fiber_total_dietary_g", 4),
        ("Plant fibre (g)", 4),
        ("Skaidulos (g)", 4),
        ("Added salt (g)", 1),
        ("Non-haem iron (mg)", 1),
        ("Median zinc (mg)", 1),
        ("Sugar alcohols (g)", 4),
        ("Kerroin", 10),
        ("dry matter (%)", 60),
        ("Energy (kcal), source USDA", 243),
        ("Pagrindas", "dry matter"),
        ("Vienetas", "mg/kg"),
        ("energy", "1017 kJ / 243 kcal"),
    ],
)
def test_an_unread_column_is_named_on_every_path(said, header, cell):
    wide = pd.DataFrame(
        [["bread", 9, 3, 45, 0.1, 0, cell]],
        columns=["name", *PER_100.split(","), "P (g/100 g)", "vitamin C", header],
    )
    text = wide.to_csv(index=False)
    for _, warned in (
        said(wide),
        said(text),
        said(text, columns={"name": "name"}),
        said(wide.assign(grams=50), read_diet),
        said(wide.melt(["name", header], var_name="nutrient")),
    ):
        assert f"not read: {header!r}" in warned and "vitamin" not in warned
    assert "not read" not in said(text, columns={"ignore": [header]})[1]


@pytest.mark.parametrize(("header", "named"), [("", "3"), ("alcohol (units)", "'alcohol (units)'")])
def test_figures_under_no_header_or_a_header_like_a_unit_are_named(said, header, named):
    assert f"not read: {named}" in said(f"name,kcal,{header},{MAIN}\nbread,243,4,9,3,45")[1]


def test_a_component_with_only_a_code_is_no_portion(said):
    rows = "".join(f"\n{x},protein,9,g\n{x},fat,3,g\n{x},2014,2,g" for x in ("bread", "bun"))
    table, warned = said(f"food,nutrient,value,unit{rows}")
    assert table["bun"].protein == 9 and "not read: '2014'" in warned


def test_the_values_of_a_long_table_are_for_one_amount_of_food(said):
    with pytest.raises(InputError, match="'basis' differs"):
        said("food,nutrient,value,basis\nbread,protein,9,100 g\nbread,fat,1.5,50 g")


@pytest.mark.parametrize("header", ["portions", "No. of servings", "quantity", "times", "count"])
@pytest.mark.parametrize("nutrients", [("", ""), (f",{PER_100}", ",1,0,20")])
def test_a_count_beside_the_amount_is_refused(said, header, nutrients):
    for size in ("amount (g)", "portion size (g)"):
        with pytest.raises(InputError, match=f"{header!r} is unknown"):
            said(f"food,{size},{header}{nutrients[0]}\nbanana,300,120{nutrients[1]}", read_diet)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("participant", (1, 2)),
        ("person", ("Ann", "Bob")),
        ("Participant ID", ("P1", "P2")),
        ("age group", ("young", "old")),
        ("group", ("men", "women")),
        ("days", (7, 7)),
        ("date", ("2020-01-01", "2020-01-02")),
        ("meals", (3, 2)),
        ("days per week", (3, 2)),
        ("waste (%)", (30, 10)),
        ("yield factor", (2.5, 1)),
        ("edible part", (0.6, 0.9)),
        ("dish", ("salad", "pie")),
        ("Anzahl", (3, 2)),
    ],
)
@pytest.mark.parametrize("nutrients", [("", ""), (f",{PER_100},P (g/100 g)", ",1,0,20,0")])
def test_a_column_that_may_scale_or_group_a_diet_is_named(said, header, cells, nutrients):
    sheet = frame("food,grams{0}\nbanana,100{1}\napple,50{1}".format(*nutrients))
    sheet[header] = cells
    for source in (sheet, sheet.to_csv(index=False), sheet.set_index(header)):
        try:
            told = said(source, read_diet)[1]
        except InputError as error:
            told = str(error)
        assert repr(header) in told or "The sheet holds the diets" in told


@pytest.mark.parametrize("columns", ["grams,unit\nbanana,2,3", "amount\nbanana,100 g (x3)"])
def test_a_count_in_a_cell_is_not_dropped(said, columns):
    with pytest.raises(InputError, match="row 2"):
        said(f"food,{columns}", read_diet)


def test_the_only_column_of_units_belongs_to_the_amount(said):
    diet, _ = said("food,amount,water,fat,unit\nbutter,0.02,18,82,kg", read_diet)
    assert (diet.kilograms[0], diet.foods[0].fat) == (0.02, 82)


def test_notes_meals_and_vitamins_in_a_diet_need_no_warning(said):
    rows = "lunch,banana,100,2nd,75,1,0,20,0.02,9\ndinner,apple,50,ripe,86,1,0,12,0.01,6"
    header = f"meal,food,grams,note,water (g/100 g),{PER_100},P (g/100 g),vitamin C (mg)"
    assert said(f"{header}\n{rows}", read_diet)[1] == ""


def test_a_code_that_names_another_food_is_told(said):
    table = frame("code,name,fat\n1,lard,100\n2,butter,82")
    assert "'tea (1)' as 'lard'" in said("no,food,grams\n1,tea,200", read_diet, foods=table)[1]


def test_diets_are_not_pooled_for_an_empty_cell(said):
    with pytest.raises(InputError, match="diets has empty cells"):
        said("diet,food,grams\nA,banana,1\n,apple,2\nB,apple,3", read_diet)
    indexed = frame("diet,food,grams\nA,banana,100\nB,apple,300").set_index("diet")
    assert list(read_diet(indexed, name="B").kilograms) == [0.3]


def test_only_a_first_column_that_counts_up_numbers_the_rows(said):
    text = ",food,grams\n1,banana,120\n1,apple,80"
    with pytest.raises(InputError, match=r"column 1 is unknown.*the amounts in 'grams'"):
        said(text, read_diet)
    diet, _ = said(f",food,grams,{PER_100}\n7,bun,50,9,3,45", read_diet, columns={"ignore": [""]})
    assert diet.kilograms == approx([0.05])


def test_the_amount_eaten_wins_over_the_size_of_a_serving(said):
    diet, warned = said(f"food,serving size (g),amount (g),{PER_100}\nbun,30,60,8,2,50", read_diet)
    assert diet.kilograms == approx([0.06]) and "portions from 'amount (g)'" in warned


@pytest.mark.parametrize("place", [0, 2])
def test_a_subtotal_of_any_name_is_named(said, place):
    rows = ["rice,400,10.8,1.2,112", "cheese,30,7.5,10.2,0", "tea,200,0,0,1", "cola,300,0,0,30"]
    rows += ["apple,100,0,0,12", "apple,100,0,0,12", "apple,200,0,0,24"]
    header = f"food,amount (g),{PORTION}"
    assert "sum of" not in said("\n".join([header, *rows]), read_diet)[1]
    rows.insert(place, "Lunch,430,18.3,11.4,112")
    assert f"row {place + 2} ('Lunch'). Remove" in said("\n".join([header, *rows]), read_diet)[1]


@pytest.mark.parametrize(
    "second", ["fat (g),protein (g),Na (mg)", "protein (g),fat (g),Na (g)", "protein,fat,salt"]
)
def test_a_second_header_with_other_columns_is_refused(said, second):
    text = "name,kcal,protein (g),fat (g),Na (mg)\negg,140,13,10,140\nFood,kcal,{}\nham,108,18,4,1"
    with pytest.raises(InputError, match="row 3 is a second header"):
        said(text.format(second))
    assert len(said(text.format("Protein,Fat,Sodium (mg)"))[0]) == 2


# One decision for a sheet


def test_all_the_diets_of_a_sheet_have_one_basis(said):
    rows = "A,rice,400,520,10.8,1.2,112\nA,cheese,30,123,7.5,10.2,0\nB,rice,200,260,5.4,0.6,56"
    for name in "AB":
        diet, warned = said(f"diet,food,amount (g),kcal,{MAIN}\n{rows}", read_diet, name=name)
        assert diet.foods["rice"].carbohydrate == approx(28) and "prove" not in warned


def test_a_diet_whose_rows_are_all_skipped_does_not_get_those_of_another(said):
    header = "diet,food,amount,kcal,protein (g/portion),fat (g/portion),carbohydrate (g/portion)"
    with pytest.raises(InputError, match="'B' holds nothing"):
        said(f"{header}\nA,oil,10 g,90,0,10,0\nB,oil,1 cup,90,0,10,0", read_diet, name="B")


def test_one_large_row_does_not_settle_the_basis(said):
    text = f"food,amount (g),kcal,{MAIN}\nmilk,250,115,8.5,4,12\nrice,400,{{}},2.7,0.3,112"
    with pytest.raises(InputError, match=r"may be for that much food.*fat \(g/portion\)"):
        said(text.format(130), read_diet)
    diet, warned = said(text.format(460), read_diet)
    assert diet.foods["milk"].fat == 1.6 and "('rice') suggests, but the figures do not" in warned


def test_more_fat_than_100_g_can_hold_is_for_a_serving(said):
    table, warned = said(f"name,serving size (g),{MAIN}\nbutter,125,1,102.5,1\ntea,200,0,0,1")
    assert table["butter"].fat == 82 and "('butter') suggests" in warned


def test_two_large_rows_settle_the_basis_if_the_energy_confirms_them(said):
    rows = "".join(f"tea {at},200,4,0,0,1\n" for at in range(30)) + "rice,400,{0},3,0,112\n" * 2
    text = f"name,serving size (g),kcal,{MAIN}\n{rows}"
    table, warned = said(text.format(460))
    assert table["tea 0"].carbohydrate == 0.5 and "figures do not prove" in warned
    with pytest.raises(InputError, match="may be for that much food"):
        said(text.format(130))


def test_one_small_serving_does_not_settle_the_basis(said):
    text = f"name,serving size (g),{MAIN}\nbread,{{}},4.5,1.5,22\nrice,150,4,1,42\ncheese,3,7,10,0"
    assert "('cheese') suggests, but the figures do not prove" in said(text.format(50))[1]
    with pytest.raises(InputError, match="may be for that much food"):
        said(text.format(50) + "".join(f"\ntea {at},200,0,0,1" for at in range(8)))
    table, warned = said(text.format(20))
    assert table["rice"].carbohydrate == 42 and "prove" not in warned


def test_the_only_row_that_the_basis_can_change_may_show_it(said):
    text = f"name,serving size (g),{MAIN}\nbread,100,9,3,45\nrice,100,3,0,28\ncheese,30,25,34,0"
    table, warned = said(text)
    assert table["cheese"].fat == 34 and "prove" not in warned


def test_one_row_does_not_overrule_the_usual_basis_of_a_tracker(said):
    text = f"date,food,grams,kcal,{MAIN}\n2024-01-01,rice,200,260,5,1,56\n2024-01-01,oil,{{}}"
    for rows in ("10,90,0,10,0", "1,90,0,10,0" + "\n2024-01-02,tea,200,4,0,0,1" * 9):
        diet, warned = said(text.format(rows), read_diet)
        assert diet.foods["rice"].carbohydrate == 28 and "figures do not prove" in warned
    assert "('oil') suggests" in said(text.format("1,90,0,10,0"), read_diet)[1]


@pytest.mark.parametrize(("water", "protein"), [((80, 85), 20), ((76, 80), 20 / 0.96)])
def test_the_sums_decide_between_100_g_and_servings_near_it(said, water, protein):
    rows = "a,96,{},20\nb,95,{},15".format(*water)
    assert said(f"name,serving (g),water,protein\n{rows}")[0]["a"].protein == approx(protein)


@pytest.mark.parametrize("odd", ["tr,2.5", "0,2.5", "1.1,2.5\nbran,200,16,4,21,43"])
def test_odd_rows_do_not_silence_the_warning_on_labels(said, odd):
    rows = f"artichoke,50,3.3,0.2,10.8,3.9\npeas,80,5,0.3,15,6\nsprouts,25,4,0.5,{odd}"
    assert "taken to be without fibre" in said(f"name,kcal,{MAIN},fibre\n{rows}")[1]


def test_one_row_does_not_overrule_the_header_on_fibre(said):
    rows = "peas,80,5,0.3,15,6\nbeans,90,6,0.5,16,5\nsprouts,25,4,0.5,tr,2.5"
    table, warned = said(f"name,kcal,protein,fat,total carbohydrate,fibre\n{rows}")
    assert table["peas"].carbohydrate == 9 and "`convention`" in warned


# A unit is parsed as a whole


@pytest.mark.parametrize(
    "unit",
    ["100 g", "x 1000 g", "g, thousands", "g x 10", "Mg", "uk fl oz", "million kg"],
)
def test_a_part_of_a_unit_is_not_taken_for_the_whole(said, unit):
    with pytest.raises(InputError, match=r"one unit|is unknown"):
        said(f'food,"amount ({unit})"\nbanana,2', read_diet)


@pytest.mark.parametrize("rows", ["amount (fl oz)\nwater,8", "amount\nwater,8 fl oz glass"])
def test_a_fluid_ounce_is_a_volume(said, rows):
    water = frame("name,water\nwater,100")
    assert said(f"food,{rows}", read_diet, foods=water)[0].kilograms == approx([8 * 0.0295735])


@pytest.mark.parametrize("basis", ["100 g of dry matter", "100 g (dry weight)", "per 100 g DM"])
@pytest.mark.parametrize("header", ["protein", "protein (g/100 g)"])
def test_a_row_of_dry_matter_is_refused(said, basis, header):
    with pytest.raises(InputError, match="no weight as eaten"):
        said(f"name,basis,{header}\nhay,{basis},12")


@pytest.mark.parametrize("unit", ["mg kg-1", "mg·kg⁻¹", "g 100 g-1", "mg 100g^-1"])
def test_a_basis_may_be_a_negative_power(said, unit):
    figure = {"mg kg": 5000, "mg·kg": 5000, "g 100": 0.5, "mg 10": 500}[unit[:5]]
    assert approx(0.5) == said(f"name,protein,P ({unit})\ncheese,25,{figure}")[0][0].P


@pytest.mark.parametrize("header", ["alcohol (drinks/day)", "alcohol (L/day)", "fibre/day"])
def test_an_intake_must_state_its_mass(said, header):
    with pytest.raises(InputError, match=f"the column '{header[:5]}"):
        said(f"person,{DAILY},{header}\nA,80,70,230,2", read_diet)


@pytest.mark.parametrize("water", ["water (L/day)\nA,2.62", "water.ml/day\nA,2620"])
def test_an_intake_of_water_may_be_a_volume(said, water):
    sheet = frame(f"person,{water}").assign(**{"protein.g.day.": 80, "P (g/day)": 1})
    assert said(sheet, read_diet)[0].kilograms == approx([2.701])


def test_people_divide_intakes_before_the_kind_of_their_diet(said):
    rows = "vegan,1,80,70,230\nvegan,2,60,50,200"
    diets, warned = said(f"diet,participant,{DAILY}\n{rows}", read_diets)
    assert [diet.name for diet in diets] == ["1", "2"] and "not read: 'diet'" in warned


def test_a_basis_near_100_g_is_still_used(said):
    assert said("name,per,water,protein\negg,95 g,76,19")[0]["egg"].protein == approx(20)


def test_the_unit_of_iodine_is_not_a_basis(said):
    text = "name,WATER,PROT,CHO,FAT,FAT_unit,ID,ID_unit\nmilk,88,3,5,4,g,20,ug\noil,,0,0,100,g,0,ug"
    table, _ = said(text)
    assert (table["oil"].fat, table["milk"].iodine) == approx((100, 20e-6))
    table, warned = said(text.replace("ID", "ZZ"), columns={"name": "name"})
    assert table["oil"].fat == 100 and "'ZZ'" in warned


def test_a_mapping_tells_the_tag_of_magnesium_from_a_unit(said):
    text = "name,fat,phosphorus,magnesium\n,g,mg,mg\n,FAT,P,MG\negg,10,180,10"
    (egg,), _ = said(text, columns={"magnesium": {"column": "MG", "unit": "mg"}})
    assert (egg.Mg, egg.P) == (0.01, 0.18)
    (egg,), _ = said(text, columns={"ignore": ["MG"]})
    assert (egg.Mg, egg.P) == (0, 0.18)


# Words beside the figures

BARE = "protein,fat,carbohydrate"
DAILY = "protein (g/day),fat (g/day),carbohydrate (g/day)"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"name,{BARE},note\nrice,3,0,28,\nbun,4,1,22,per 50 grams", "says 'per 50 grams'"),
        (f"name,{BARE},Bemerkung\nbun,4,1,22,pro Portion", "says 'pro Portion'"),
        (f"name,{BARE},source\nbun,14,5,70,% MS", "says '% MS'"),
        (f"name,{BARE},P,note\nbun,9,3,45,0.1,P in mg", "says 'P in mg'"),
        (f"name,{BARE}\nbread per slice,3,1,15", "says 'bread per slice'"),
        (f"name,group,{BARE}\nbun,per half portion,3,1,15", "says 'per half portion'"),
        (f"name,kcal per serving,{BARE}\nbun,113,4,1,22", "'kcal per serving' is per serving"),
        (f"name,{BARE}\nbun,0.09,0.03,0.45\nrice,0.03,0,0.28", "no food then has over 1 g"),
        (f"name,{BARE},per\nbun,4,1,22,#N/A\nrice,1,0,14,50 g", "gaps were read as 100 g"),
        (f"name,{PER_100},per\nbun,4,1,22,50 g", "the headers' basis was used"),
        (f"name,state,{PER_100},kcal\nbun,dried basis,14,5,70,381", "says 'dried basis'"),
        (f"name,{PER_100},note\nbun,14,5,70,in der Trockenmasse", "says 'in der Trockenmasse'"),
        (f"name,stan,{BARE},kcal\nbun,sucha masa,14,5,70,381", "not read: 'stan'"),
        ("name,protein (g/kg),fat,carbohydrate\nbun,9,3,45", "but protein is in g/kg"),
        ("name,protein (g),fat (g/50 g)\nbun,9,3", "but fat is in g/50 g"),
        (f"name,{BARE},sugars,Na\napple,0.3,0.2,12,10,1\nplum,1,0,10,9,0.5", "read as g: sodium"),
        (f"name,{BARE},P (mg),K\nbun,9,3,45,100,0.9", "read as g: potassium"),
        (f"name,{BARE}\negg (50 g),6,5,0", "but it says 'egg (50 g)'"),
        (f"name,{BARE}\nrice,3,0,28\nbread 1 slice,3,1,15", "but it says 'bread 1 slice'"),
        (f"Nutrients of a 250 g dish\nname,{BARE}\nsoup,4,5,15", "it says 'Nutrients of a 250"),
        (f"Valeurs pour une portion\nname,{BARE}\nsoup,4,5,15", "it says 'Valeurs pour une"),
        (f"name,{BARE},P (mg)\nbun,9,3,45,0.1", "P is 0.0001 g per 100 g, too low"),
        (f"name,{BARE},P (mg)\nbun,9,3,45,1.200", "'1.200' was read as 1.2"),
    ],
)
def test_a_basis_or_unit_that_is_not_used_is_named(said, text, words):
    assert words in said(text)[1]


@pytest.mark.parametrize(
    "text",
    [
        f"name,{PER_100},note\nbun,9,3,45,120 kcal per serving",
        f"name,{PER_100}\ncola 330 ml,0,0,10",
        f"Contents of 100 g edible portion\nname,{BARE}\npizza 4 cheeses,11,9,30",
        f"name,water,{BARE},note\nbun,42,9,3,45,120 kcal per serving",
        f"name,{BARE},P,note\nbun,9,3,45,0.1,Mg analysé par l'Anses; per 100 g",
    ],
)
def test_a_note_that_leaves_no_doubt_gets_no_warning(said, text):
    assert "says" not in said(text)[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("food,amount (g/week)\nbanana,700", "of the unit in 'amount (g/week)', only the mass"),
        ("food,amount (g),note\nbanana,100,only half eaten", "says 'only half eaten'"),
        (
            f"food,weight (kg),intake (g),{PER_100}\nbun,70,120,9,3,45",
            "portions from 'weight (kg)'",
        ),
        (
            f"food,amount,water,{PORTION}\nbun,50 g,21,4,1,22\nGoal,,2500,75,67,275",
            "'Goal' (2917 g)",
        ),
        (f"person,{DAILY},fibre (g/day)\nA,80,70,230,25", "taken to be without fibre"),
        (f"person,{DAILY},P (mg/day)\nA,80,70,230,1.3", "too low for its protein"),
        (f"person,{DAILY}\n1,80,70,230\nP95,120,110,350", "read as people too: 'P95'"),
        ("person,fat (g/day),plant protein (g/day)\nA,70,30", "not read: 'plant protein (g/day)'"),
        ("food,amount (g),note\nbanana,100,x3", "says 'x3'"),
        ("food,amount (g),comment\nbanana,100,3 times a week", "says '3 times a week'"),
        ("food,amount (g),notes\nbanana,100,3\napple,100,ripe", "says '3'"),
        ("meal,food,amount (g)\nAnna,banana,100\nBen,apple,100", "not read: 'meal'"),
        ("meal,food,amount (g)\nlunch,banana,100\nBen,apple,100", "not read: 'meal'"),
        ("source,food,amount (g)\nFAO,banana,100\nsurvey,banana,150", "not read: 'source'"),
        ("food,amount\nbanana,1.000 g\napple,100 g", "'1.000' was read as 1,"),
        ("version,food,amount (g)\nold,banana,100\nnew,banana,150", "not read: 'version'"),
        ("All amounts in kg\nfood,amount (g)\nbanana,2", "says 'All amounts in kg'"),
        (f"food,amount (g),{PER_100},note\nbun,50,9,3,45,3 portions", "says '3 portions'"),
        (f"food,amount (g),{PER_100},per\nbun,50,9,3,45,week", "says 'week'"),
        (f"Per kg body weight\nperson,{DAILY}\nA,1.1,1,3.2", "says 'Per kg body weight'"),
        (f"Per household\nperson,{DAILY}\nA,320,280,900", "says 'Per household'"),
        (f"person,{DAILY},polyols (g/day)\nA,80,70,230,30", "not read: 'polyols (g/day)'"),
        (f"person,{DAILY},period\nA,80,70,230,2019", "not read: 'period'"),
        (f"food,{DAILY}\nbread,9,3,45\nrice,3,1,28", "each food was read as one person's day"),
    ],
)
def test_what_may_scale_a_diet_is_named(said, text, words):
    assert words in said(text, read_diets)[1]


@pytest.mark.parametrize("header", ["total carbohydrate", "carbohydrate by difference"])
def test_an_intake_whose_carbohydrate_includes_fibre_keeps_the_rest(said, header):
    others = "water (g/day),protein (g/day),fat (g/day),fibre (g/day),P (g/day)"
    diet, warned = said(f"person,{others},{header} (g/day)\nA,2599,80,70,20,1,250", read_diet)
    assert diet.kilograms == approx([3]) and not warned
    assert diet.foods.columns["carbohydrate"] * 30 == approx([250 - 20])


def test_one_figure_does_not_settle_the_unit_of_other_elements(said):
    text = f"name,{BARE},sugars,P,Ca\nbun,9,3,45,1,{{}},\ncheese,25,34,0,0,{{}},720"
    with pytest.raises(InputError, match="one figure of calcium is too large for g, but phos"):
        said(text.format(0.1, 0.5))
    assert said(text.format(100, 500))[0]["cheese"].calcium == approx(0.72)


@pytest.mark.parametrize(
    "text",
    [
        "Mahlzeit,food,grams\nFrühstück,banana,100\nMittagessen,apple,50",
        "time,source,food,grams\n08:30,FAO,banana,100\n12:00,FAO,apple,50",
        "food,amount (kg)\nbanana,1.250\napple,0.5",
        '"","food","amount_g"\n"1","banana",120\n"2","apple",80',
        ",food,amount (g/person/day)\n0,banana,120\n2,apple,80",
    ],
)
def test_a_diet_that_leaves_no_doubt_gets_no_warning(said, text):
    assert said(text, read_diet)[1] == ""


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#¡VALOR!", "Err:502"])
def test_an_error_value_is_not_a_person(said, error):
    with pytest.raises(InputError, match="diets has the error"):
        said(f"person,food,grams\n{error},banana,100\n{error},apple,100\nA,apple,5", read_diets)
    diets, warned = said(f"person,{DAILY}\nA,80,70,230\n{error},60,50,200", read_diets)
    assert [diet.name for diet in diets] == ["A"] and "has no name" in warned


@pytest.mark.parametrize("unit", ["g/week", "kg/year", "g/kg bw"])
def test_an_intake_for_another_period_is_told_the_right_header(said, unit):
    with pytest.raises(InputError, match=r"'protein \(g/day\)'"):
        said(f"person,protein ({unit}),fat ({unit})\nA,560,490", read_diets)


@pytest.mark.parametrize("place", ["comment", "sheet"])
@pytest.mark.parametrize(
    ("reader", "rows", "words", "harmless"),
    [
        (read_foods, [["name", "fat", "P"], ["bun", 3, 0.1]], "P is in mg", "From a label"),
        (read_foods, [["name", "kcal", "fat"], ["oil", 90, 10]], "Per serving", "Per 100 g"),
        (read_foods, [["name", "fat"], ["bun", 3]], "Values for 50 g", "Values for 100 g"),
        (read_diet, [["food", "grams"], ["apple", 90]], "for 4 people", "Weighed at home"),
    ],
)
def test_words_beside_a_workbooks_table_are_named(
    said, tmp_path, place, reader, rows, words, harmless
):
    for text in (words, harmless):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        if place == "comment":
            book.active["B1"].comment = openpyxl.comments.Comment(text, "author")
        else:
            book.create_sheet("About")["A3"] = text
        book.save(tmp_path / "a.xlsx")
        assert (f"sheet that says {text!r}" in said(tmp_path / "a.xlsx", reader)[1]) == (
            text == words
        )


# Foods that could be taken for each other, and figures that could be something else


def test_a_name_that_two_foods_have_is_told_in_a_diet(said):
    table = frame("name,protein,carbohydrate\nrice,7,79\nrice,3,27\nsugar,0,100")
    assert "several foods are named 'rice'" in said("food,grams\nrice,1", read_diet, foods=table)[1]
    for food in ("sugar", "rice (2)"):
        assert "several" not in said(f"food,grams\n{food},1", read_diet, foods=table)[1]


def test_sheets_are_joined_in_order_and_their_codes_are_checked(said, tmp_path):
    def joined(first, second):
        with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
            frame(first).to_excel(book, sheet_name="a", index=False)
            frame(second).to_excel(book, sheet_name="b", index=False)
        return said(tmp_path / "a.xlsx")

    table, _ = joined(f"name,{BARE}\nrice,7,1,79\nrice,3,0,27", "name,P (mg)\nrice,110\nrice,30")
    assert table.columns["phosphorus"] == approx([0.11, 0.03])
    foods = f"no,name,{BARE}\n1,bread,9,3,45\n2,cheese,25,34,0"
    assert "'bread' with 'cheese'" in joined(foods, "no,name,P (mg)\n1,cheese,505\n2,bread,95")[1]
    assert "joined" not in joined(foods, "no,name,P (mg)\n2,cheddar,505\n1,bread,95")[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"name,{BARE}\nbread,15,11,74\napple,5,8,87", "no food has room for water"),
        ("name,carbohydrate,abv\nwine,1,0.13", "write 13 and not 0.13"),
        ("name,kcal,protein,fat,total carbohydrate,fibre,salt\noats,374,11,8,60,9,0", "taken off"),
        ("food,state,nutrient,value\nrice,raw,P,0.1\nrice,boiled,protein,3", "not read: 'state'"),
    ],
)
def test_figures_that_may_be_something_else_are_named(said, text, words):
    assert words in said(text)[1]


def test_degrees_of_alcohol_are_by_volume(said):
    assert said("name,Alcool (°)\nvin,13")[0][0].alcohol == said("name,abv\nvin,13")[0][0].alcohol


def test_a_count_of_samples_is_no_amount(said):
    figures = frame(f"name,{BARE}\nbun,9,3,45\nbun,9,3,45").groupby("name").agg(["count", "mean"])
    assert said(figures)[0]["bun"].protein == 9


@pytest.mark.parametrize(
    ("ours", "theirs"), [("Na", "Salt"), ("protein", "Nitrogen"), ("P", "P2O5")]
)
def test_a_mapping_of_another_substance_is_named(said, ours, theirs):
    assert "not converted" in said(f"name,fat,{theirs}\nbun,3,0.2", columns={ours: theirs})[1]
    assert "not converted" not in said("name,fat,K\nbun,3,45", columns={"carbohydrate": "K"})[1]


@pytest.mark.parametrize("name", ["per_serving", "dry matter"])
def test_a_basis_in_the_name_of_a_file_is_named(said, tmp_path, name):
    (path := tmp_path / f"{name}.csv").write_text(f"name,{BARE}\nbun,4,1,22")
    assert f"it says {name!r}" in said(path)[1]


def test_a_volume_of_a_dry_food_and_an_index_of_words_are_named(said):
    assert (
        "liquids: 'white bread'."
        in said("food,amount\nwhite bread,2 dl\ntap water,1 l", read_diet)[1]
    )
    people = frame("food,grams\nbanana,100\napple,50").set_axis(["ann", "bob"])
    assert "the index with no name was not used" in said(people, read_diet)[1]
