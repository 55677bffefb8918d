"""Sheets of many people, dishes and intakes."""

import numpy as np
import pandas as pd
import pytest
from projects import said
from typer.testing import CliRunner

import bw_wastewater as bww
from bw_wastewater.cli import app
from bw_wastewater.foods import read_diets as reader

INTAKE = "protein (g/day),fat (g/day),carbohydrate (g/day),P (mg/day)"


@pytest.fixture
def sheet(tmp_path):
    def write(text):
        (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        return tmp_path / "sheet.csv"

    return write


def eaten(diets):
    return {
        x.name: dict(zip(x.foods.names, (1000 * x.kilograms).round(6), strict=True)) for x in diets
    }


def grams(diet, name):
    return 10 * diet.kilograms @ diet.foods.columns[name]


@pytest.mark.parametrize(
    "head",
    [
        "participant,food",
        "Participant ID,food",
        "respondent_no,Food",
        "dish,ingredient",
        "Recipe,food",
        "diet,dish",
    ],
)
def test_each_person_or_dish_is_a_diet(sheet, head):
    path = sheet(f"{head},amount (g)\nB,banana,100\nA,apple,150\nB,butter,10\nB,banana,20\n")
    assert eaten(bww.read_diets(path)) == {"B": {"banana": 120, "butter": 10}, "A": {"apple": 150}}
    assert eaten([bww.read_diet(path, name="A")]) == {"A": {"apple": 150}}
    if (first := head.partition(",")[0]) in ("dish", "Recipe"):  # one person may eat them all
        assert eaten([bww.read_diet(path)]) == {
            "sheet": {"banana": 120, "apple": 150, "butter": 10}
        }
        assert f"not read: {first!r}" in said(bww.read_diet, path)
    else:
        with pytest.raises(bww.InputError, match="use read_diets"):
            bww.read_diet(path)


def test_dishes_are_foods_if_nothing_else_is_and_belong_to_people_if_there_are_any(sheet):
    assert eaten(bww.read_diets(sheet("dish,amount (g)\nbanana,1\napple,2"))) == {
        "sheet": {"banana": 1, "apple": 2}
    }
    path = sheet(
        "person,dish,ingredient,amount (g)\n1,pie,apple,80\n1,pie,butter,9\n2,tart,apple,5"
    )
    assert eaten(bww.read_diets(path)) == {"1": {"apple": 80, "butter": 9}, "2": {"apple": 5}}


@pytest.mark.parametrize("composition", ["", ",70,3,1,26"], ids=["looked up", "stated"])
@pytest.mark.parametrize("amount", ["", "0", "-5", "some"])
def test_one_bad_person_is_skipped_and_named_once(sheet, composition, amount):
    names = (f",{x} (g/100 g)" for x in ("water", "protein", "fat", "carbohydrate") if composition)
    rows = [
        ("Ann", "apple", 100),
        ("Bo", "banana", amount),
        ("Cy", "apple", 50),
        ("Bo", "apple", 0),
    ]
    text = "".join(f"\n{who},{food},{size}{composition}" for who, food, size in rows)
    path = sheet(f"participant,food,amount (g){''.join(names)}{text}")
    assert eaten(bww.read_diets(path)) == {"Ann": {"apple": 100}, "Cy": {"apple": 50}}
    told = said(bww.read_diets, path)
    assert (told.count("Rows skipped (1)"), told.count("('Bo')")) == (1, 1)
    assert told.count("Gaps were filled") == bool(composition)
    assert [row.name for row in bww.read_diets(path)[0].foods.skipped] == ["Bo"]
    with pytest.raises(bww.InputError):
        bww.read_diet(path, name="Bo")


def test_the_people_may_be_a_dataframes_index():
    frame = pd.DataFrame({"participant": [7, 8], "food": "apple", "amount (g)": [1, 2]})
    assert eaten(bww.read_diets(frame.set_index("participant"))) == eaten(bww.read_diets(frame))
    assert eaten(bww.read_diets(frame)) == {"7": {"apple": 1}, "8": {"apple": 2}}


def test_two_spellings_of_one_person_are_named(sheet):
    path = sheet("participant,food,amount (g)\nAnn,apple,1\nANN.,apple,2\n1.1,apple,3\n11,apple,4")
    assert said(bww.read_diets, path).endswith("stay apart: 'Ann' and 'ANN.'.")


def test_a_fault_that_most_people_have_is_an_error(sheet):
    with pytest.raises(bww.InputError, match=r"row 2.*unit"):
        bww.read_diets(sheet("participant,food,amount\n1,apple,2\n2,apple,3\n3,apple,80 g"))


def test_the_food_table_is_read_once(sheet, monkeypatch):
    calls, gather = [], reader.gather
    monkeypatch.setattr(reader, "gather", lambda *x: calls.append(x) or gather(*x))
    rows = "".join(f"\n{person},banana,100" for person in range(50))
    assert (len(bww.read_diets(sheet(f"diet,food,amount (g){rows}"))), len(calls)) == (50, 1)


@pytest.mark.parametrize(
    "text",
    [
        f"name,{INTAKE}\nmen,95,90,280,1500",
        "participant;Protein (g/d);Fat (g per day);Carbohydrate, g/person/day;Phosphorus (g/d)"
        "\nmen;95;90;280;1,5",
        "id,P_mg_day,protein_g_day,fat_g_day,carbohydrate_g_day,energy (kJ/day)"
        "\nmen,1500,95,90,280,9660",
        "Subject,Daily protein (g),Daily fat (g),Daily carbohydrate (g),Daily P (mg)"
        "\nmen,95,90,280,1500",
        "nom,Protéines (g/jour),Lipides (g/jour),Glucides (g/jour),Phosphore (mg/j)"
        "\nmen,95,90,280,1500",
    ],
)
def test_a_row_of_intakes_is_one_persons_day(sheet, text):
    (diet,) = bww.read_diets(sheet(text))
    amounts = [grams(diet, x) for x in ("protein", "fat", "carbohydrate", "phosphorus")]
    assert amounts == pytest.approx([95, 90, 280, 1.5])
    assert (diet.name, diet.days, diet.lacks_water) == ("men", 1, True)
    assert "energy" not in said(bww.read_diets, sheet(text))


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("protein (g/kg/day)", "protein"),
        ("protein (g/100 g)", "not plainly one person's amount a day"),
        ("protein (g/week)", "protein"),
        ("protein (g)", "not plainly one person's amount a day"),
        ("protien (g/day)", "looks like protein"),
        ("protein (% energy/day)", "protein"),
    ],
)
def test_a_column_that_is_no_daily_mass_is_refused_or_named(sheet, head, message):
    path = sheet(f"name,{head},fat (g/day),carbohydrate (g/day)\nmen,15,90,280")
    try:
        told = said(bww.read_diets, path)
        assert grams(bww.read_diets(path)[0], "protein") == 0
    except bww.InputError as error:
        told = str(error)
    assert message in told


def test_impossible_intakes_are_skipped_and_other_columns_are_named(sheet):
    rows = [
        "a,40,70,80,70,230,1200",
        "b,41,70,0,0,0,0",
        "c,42,70,-99,70,230,1200",
        "d,43,70,60,50,200,",
    ]
    rows += [
        "e,44,70,80000,70,230,1200",
        "f,45,70,80,70,230,1200",
        "g,46,70,1.2 g/kg,70,230,1200",
        "h,47,70,1,1,1,1",
    ]
    path = sheet("\n".join([f"participant,age,weight (kg),{INTAKE}", *rows]))
    diets = bww.read_diets(path)
    assert [x.name for x in diets] == ["a", "d", "f", "h"]
    assert [row.name for row in diets[0].foods.skipped] == ["b", "c", "e", "g"]
    assert "phosphorus" in diets[1].foods.estimated[0]
    assert "not read: 'age'; 'weight (kg)'" in said(bww.read_diets, path)
    with pytest.raises(bww.InputError, match=r"row 3 .* repeats .*row 2"):
        bww.read_diets(sheet(f"participant,{INTAKE}\n1,80,70,230,1200\n1,70,60,200,1000"))
    with pytest.raises(bww.InputError, match=r"is an intake a day.*read_diet"):
        bww.read_foods(path)


@pytest.mark.parametrize("water", [None, 2000])
def test_an_intake_is_written_and_read_back(water):
    diet = bww.Diet.from_intake("adult", days=7, protein=80, fat=70, carbohydrate=230, water=water)
    again = bww.read_diet(diet.to_frame())
    pd.testing.assert_frame_equal(bww.inventory(again), bww.inventory(diet))


def test_one_command_scores_frances_survey(shared, tmp_path):
    source = shared / "surveys" / "inca3-intakes.csv"
    command = ["score", "--diet", str(source), "--scenario", "France"]
    result = CliRunner().invoke(app, [*command, "-o", str(tmp_path / "scores.csv")])
    assert result.exit_code == 0, result.stderr
    people = pd.read_csv(source, index_col=0)
    scores = pd.read_csv(tmp_path / "scores.csv").query("food.str.endswith('(total)')")
    assert scores.diet.unique().tolist() == people.index[people.sum(axis=1) > 0].tolist()
    # The marine score is nearly all nitrogen, so it follows each person's protein.
    marine = scores.query("method == 'EF marine eutrophication'").set_index("diet").score
    assert np.corrcoef(marine, people["protein (g/day)"][marine.index])[0, 1] > 0.99


def test_water_that_looks_like_litres_is_named(sheet):
    path = sheet(f"participant,{INTAKE},water (g/day)\na,80,70,230,1200,2.1\nb,80,70,230,1200,2100")
    assert "less water than dry food in the intake of 'a', so" in said(bww.read_diets, path)


def test_an_intakes_columns_are_explained_per_day(sheet):
    path = sheet(f"participant,{INTAKE}\na,80,70,230,1200")
    explained = CliRunner().invoke(app, ["foods", "--diet", str(path), "--explain"]).stdout
    assert "100 g" not in explained and explained.count("mg/day") == 2


def test_a_coded_food_that_weighs_as_much_as_those_above_is_no_total(sheet):
    foods = bww.example_foods().to_frame().head(3).assign(code=[11, 12, 13])
    path = sheet("code,amount (g)\n11,100\n12,50\n13,150\n,300")
    assert bww.read_diet(path, foods).kilograms.tolist() == [0.1, 0.05, 0.15]
