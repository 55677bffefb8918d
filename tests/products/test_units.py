"""A sheet of products gives the same scores however it states them, or it is refused."""

import random
import warnings

import openpyxl
import pandas as pd
import pytest
from projects import said

import bw_wastewater as bww
from bw_wastewater.products.reading import read_scores
from bw_wastewater.products.score_units import StatedUnit, unit_factor

BREAD = bww.Food("bread", water=36, protein=8, fat=1.5, carbohydrate=50, P=0.09)
UNITS = {"GWP100": "kg CO2-Eq", "EF marine eutrophication": "kg N-Eq"}


@pytest.fixture
def production(tmp_path):
    """Return a function that gives the production of bread, and the warnings about its sheet."""

    def run(header, *rows, title="", **options):
        path = tmp_path / "sheet.csv"
        path.write_text("\n".join([title, f"product,{header}", *(f"bread,{x}" for x in rows)]))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            table = bww.cradle_to_grave(BREAD, products=path, **options)
        return table.production[0], " ".join(x for w in caught if "sheet" in (x := str(w.message)))

    return run


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("unit,GWP100 (kg CO2-eq)", "t,900", ""),
        ("unit,GWP100", "kg,0.9", ""),
        ("GWP100 (Mg CO2-eq/t)", "0.9", ""),
        ("GWP100 (kg CO2-eq/Mg)", "900", ""),
        ("functional unit,GWP100", "500 g,0.45", ""),
        ("kg per unit (g),unit,GWP100", "500,piece,0.45", ""),
        ("method,score (kg CO2e/t),unit", "GWP100,900,kg CO2e", ""),
        ("unit,GWP100,EF marine eutrophication (g N-eq)", "kg CO2e/t,900,1", ""),
        ("kg per unit,GWP100 (kg CO2-eq/kg)", "0.5,0.9", "kilograms_per_unit was not used"),
        ("unit,GWP100 (kg CO2-eq/kg)", "t,0.9", "product's unit was not used"),
        ("eaten_share,GWP100", "n/a,0.9", "'eaten_share' has no value"),
        ("kg per unit,GWP100", "n/a,0.9", "'kg per unit' has no value"),
        ("amount,GWP100", "3,0.9", "not used: 'amount'"),
        ("basis,GWP100", "mass allocation,0.9", "not used: 'basis'"),
        ("GWP100 (t CO2-eq)", "0.0009", "read as t CO2-eq for 1 kg"),
        ("method,score,unit", "GWP100,900,g", "read as the score's"),
        ("GWP100,note", "0.9,per tonne", "says 'per tonne'"),
        ("GWP100,group", "0.9,per tonne", "says 'per tonne'"),
        ("GWP100,group", "0.9,Gram flour and 7 grains", ""),
        ("GWP100,note", "0.9,tonne as sold", "says 'tonne as sold'"),
        ("GWP100,notes", "0.9,100 g", "says '100 g'"),
        ("GWP100,note (g CO2e)", "0.9,", "says 'note (g CO2e)'"),
        ("GWP100 (kg CO2e/t),note", "900,per tonne", ""),
        ("GWP100,note", "0.9,per kg at the shop", ""),
        ("GWP100 (kg CO2e/L),kg per unit", "1.08,1.2", ""),
        ("GWP100 (kg CO2e per serving),kg per unit", "0.045,0.05", ""),
        ("per,kg per unit,GWP100", "6 pieces,0.5,0.45", "the mass of all of '6 pieces'"),
        ("unit,kg per unit,GWP100", "piece,60,54", "60 kg was taken as the mass of all of 'piece'"),
        ("functional unit,GWP100", "1 kg at retail,0.9", "'at retail' was not used"),
        ("functional unit,GWP100", "500 g of dry pasta,0.45", "for 500 g of the product"),
        ("unit,GWP100", "kg CO2 eq/t FPCM,900", "for t of the product; 'FPCM' was not used"),
        ("quantity,unit,GWP100 (kg CO2e/kg)", "250,g,0.9", "not used: 'quantity'"),
        ("quantity,unit,GWP100", "250,kg,0.9", "not used: 'quantity'"),
        ("GWP100,,All per tonne", "0.9", "says 'All per tonne'"),
        ("per,kg per unit,GWP100", "1 loaf,0.5,0.45", ""),
        ("method,reference unit,score,kg per unit", "GWP100,g CO2 eq,900,1", ""),
        ("cooking yield,GWP100", "75,67.5", "1 kg makes 75 kg of food"),
        ("cooking yield (%),GWP100", "75,0.675", ""),
    ],
)
def test_what_is_stated_is_used_or_named(production, header, row, words):
    value, notes = production(header, row)
    assert value == pytest.approx(0.9)
    assert words in notes and bool(words) == bool(notes)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("unit,GWP100", ["t,900"], "'t' may be the product's or the score's"),
        ("method,unit,score", ["GWP100,lb,1"], "'lb' may be the product's or the score's"),
        ("GWP100 (t)", ["1"], "'t' may be the product's or the score's"),
        ("GWP100 (MG CO2-EQ/KG)", ["1"], "Mg is a tonne and mg a milligram"),
        ("unit,GWP100 (kg CO2e)", ["litre,1"], "for 'litre'.*kilograms_per_unit"),
        ("unit,GWP100 (kg CO2e)", ["g CO2e,1"], "in 'kg CO2e' and in 'g CO2e'"),
        ("unit,kg per unit,GWP100", ["kg,0.5,1"], "for 'kg', but kilograms_per_unit is 0.5"),
        ("amount,unit,GWP100 (kg CO2e)", ["100,g,1"], "or for the 'amount' in that unit"),
        ("product code,unit,GWP100 (kg CO2e)", ["1,t,1", "2,,1"], "the unit in every row"),
        ("eaten (%),GWP100", ["0.5,1"], "a share or a percentage"),
        ("cooking yield (%),GWP100", ["0.75,1"], "a share or a percentage"),
        ("per,kg per unit,GWP100 (kg CO2e/L)", ["t,1000,1"], "cannot be added"),
        ("per,GWP100", ["100 g of protein,1"], "not a mass that we know"),
        ("per,GWP100", ["1 kg dry matter,1"], "not a mass that we know"),
        ("eaten (g),GWP100", ["0.5,1"], "'g' cannot be converted"),
        ("kg per unit,GWP100", ["50%,1"], "Give a mass"),
        ("method,score,eaten", ["GWP100,1,0.5", "EF marine eutrophication,1,"], "only some rows"),
    ],
)
def test_a_unit_in_doubt_is_refused(production, header, rows, message):
    with pytest.raises(bww.InputError, match=message):
        production(header, *rows)


def test_a_title_sets_no_unit(production):
    for title in ("Footprints per tonne", "All in g CO2e", "Functional unit: 100 g"):
        with pytest.raises(bww.InputError, match="sets no unit"):
            production("GWP100", "900", title=title)
        assert production("GWP100 (g CO2e/kg)", "900", title=title)[0] == pytest.approx(0.9)
    assert production("GWP100", "0.9", title="kg CO2e per 1 kg (for G. Smith)") == (0.9, "")


def test_a_title_that_may_be_about_other_columns_is_only_named(production):
    title = "Emissions per kg; nutrients per 100 g"
    assert f"says {title!r}" in production("GWP100", "0.9", title=title)[1]
    value, notes = production("GWP100,kg per unit", "900,1000", title="Per tonne")
    assert value == pytest.approx(0.9) and "says 'Per tonne'" in notes
    with pytest.raises(bww.InputError, match="sets no unit"):
        production("GWP100", "900", title="In g CO2e per kg")
    for title in ("Impact per unit of mass", "Functional unit (kg):,1"):
        assert production("GWP100", "0.9", title=title) == (0.9, "")


def test_a_row_without_the_kg_that_the_others_state_is_per_kg(production):
    value, notes = production("product code,per,GWP100", "1,,0.9", "2,1 kg,0.4")
    assert value == 0.9 and "'per' has no value" in notes


def test_a_negative_score_is_named():
    sheet = pd.DataFrame({"product": "bread", "GWP100": [-999], "GWP100 with biogenic CO2": -1})
    with pytest.warns(bww.WastewaterWarning, match="below 0, which counts as a credit: bread"):
        bww.cradle_to_grave(BREAD, products=sheet)
    assert "credit" not in said(bww.cradle_to_grave, BREAD, products=sheet.assign(GWP100=1))


@pytest.mark.parametrize("title", ["Impacts of one tonne", "FU: one metric ton", "Of a 500 g pack"])
def test_any_other_amount_in_a_title_is_named(production, title):
    assert f"says {title!r}" in production("GWP100", "900", title=title)[1]


@pytest.mark.parametrize(
    "header", ["kg_co2e_100g", "kgCO2e_t", "gCO2e", "kgCO2ePerTonne", "ghg_1000kcal", "CF (kg/t)"]
)
def test_a_unit_is_not_lost_with_the_header_that_is_replaced(production, header):
    ours = "GWP100 (kg CO2-eq)" if "(" in header else "GWP100"
    with pytest.raises(bww.InputError, match="sets no unit"):
        production(header, "900", product_columns={ours: header})
    whole = {"GWP100 (kg CO2-eq/t)": header}
    assert production(header, "900", product_columns=whole) == (pytest.approx(0.9), "")


@pytest.mark.parametrize("header", ["kgCO2e_kg", "GWP100 kg CO2 kg", "Footprint 2018"])
def test_a_replaced_header_that_says_kg_is_read(production, header):
    assert production(header, "0.9", product_columns={"GWP100": header}) == (0.9, "")


def test_a_named_column_keeps_its_mass_and_wins_over_a_rival():
    columns = {"kilograms_per_unit": "weight_g", "product": "reference product"}
    sheet = pd.DataFrame(
        {"name": "baking", "reference product": "bread", "weight_g": 500, "GWP100": [0.45]}
    )
    table = bww.cradle_to_grave(BREAD, products=sheet, product_columns=columns)
    assert (table["product"][0], table.production[0]) == ("bread", pytest.approx(0.9))


def test_a_bare_score_for_a_method_in_grams_is_named():
    assert "read as g CO2-Eq" in unit_factor(StatedUnit(), "g CO2-Eq", None, "")[1][0]
    assert unit_factor(StatedUnit(("kg CO2e/kg",)), "g CO2-Eq", None, "") == (1000, [])


def test_a_code_that_overrules_a_name_is_named():
    foods = [bww.Food("lard", code=1, fat=100), bww.Food("sugar", code=2, carbohydrate=100)]
    sheet = pd.DataFrame({"code": [2, 2], "product": ["lard", "sugar"], "GWP100": 1})
    with pytest.warns(bww.WastewaterWarning, match=r"their name: 'lard' with 'sugar'\. If"):
        bww.cradle_to_grave(foods, products=sheet)


def test_columns_added_to_agribalyse_are_used_or_named():
    theirs = {"Code CIQUAL": 7001, "LCI Name": "loaf", "DQR": 2, "Changement climatique": 0.9}
    sheet = pd.DataFrame([theirs | {"eaten share": 0.5, "portions": 3}])
    with pytest.warns(bww.WastewaterWarning, match="not used: 'portions'.$"):
        assert read_scores(sheet).products[0].eaten_share == 0.5


def test_columns_and_a_sheet_are_named_without_editing_the_file(tmp_path):
    path, header = tmp_path / "book.xlsx", "Emissions per kilogram (gCO₂eq per kilogram)"
    with pd.ExcelWriter(path) as book:
        for year, score in {"2010": 500, "2018": 900}.items():
            sheet = pd.DataFrame({"Entity": ["bread"], "name": ["x"], header: [score]})
            sheet.to_excel(book, sheet_name=year, index=False)
    columns = {"product": "Entity", "GWP100": header, "ignore": ["name"]}

    def production(columns):
        return bww.cradle_to_grave(BREAD, products=path, product_columns=columns).production[0]

    assert production(columns | {"sheet": "2018"}) == pytest.approx(0.9)
    for wrong, message in [
        (columns, "product_columns= can name the sheet"),
        (columns | {"sheet": "2019"}, "no sheet '2019'"),
        ({"sheet": "2018", "product": "Entiti"}, "no column 'entiti'. Did you mean 'Entity'"),
        ({"Entity": "product"}, "ours on the left"),
    ]:
        with pytest.raises(bww.InputError, match=message):
            production(wrong)


# The size of each spelling in kg, by definition.
MASSES = {"kg": 1, "KG": 1, "g": 1e-3, "mg": 1e-6, "t": 1e3, "Mg": 1e3, "tonnes": 1e3, "MG": 1e3}
BASES = MASSES | {"100 g": 0.1, "500g": 0.5, "1 kg": 1, "lb": 0.45359237, "1000 kg": 1e3}


def restated(scores, draw):
    """Return a table that states these scores, per kg eaten, in a form that is drawn at random."""
    size, basis = draw.choice([*MASSES]), draw.choice([*BASES])
    place = draw.choice(["header", "unit", "per", "functional unit", "kg per unit", "both"])
    is_long, eaten = draw.random() < 0.5, draw.choice([1, 0.8, 0.25])
    form = draw.choice(["{} {}-eq", "{}{}e", "{} eq {}", "{} {} equivalents"])
    per, rows = draw.choice(["/", " / ", " per "]), {}
    for (product, method), score in draw.sample([*scores.items()], len(scores)):
        unit = form.format(size, "CO2" if method == "GWP100" else "N")
        unit += f"{per}{basis}" * (place in ("header", "both"))
        row = rows.setdefault((product, method * is_long), {"Product": product})
        row |= {"Eaten-Share": f"{100 * eaten:g}%"} if eaten < 1 else {}
        row |= {place: basis} if place in ("unit", "per", "functional unit") else {}
        row |= {"kg per unit": BASES[basis]} if place == "kg per unit" else {}
        row |= {"kg per unit": 0.3, "unit": "piece"} if place == "both" else {}
        value = score * eaten * BASES[basis] / MASSES[size]
        title = f"{method} ({unit})" if (size, place) != ("kg", "unit") else method
        row |= {"method": title, "value": value} if is_long else {title: value}
    table = pd.DataFrame(rows.values())
    return table[draw.sample([*table], table.shape[1])]


@pytest.mark.filterwarnings("ignore::bw_wastewater.WastewaterWarning")
def test_a_restated_sheet_gives_the_same_scores_or_is_refused(tmp_path):
    draw, read, path = random.Random(0), 0, tmp_path / "sheet.csv"
    for _ in range(400):
        scores = {(x, method): draw.uniform(-1, 30) for x in "abc" for method in UNITS}
        table = restated(scores, draw)
        table.to_csv(path, index=False, **draw.choice([{}, {"sep": ";", "decimal": ","}]))
        found = {}
        try:
            sheet = read_scores(draw.choice([table, path]))
            for score in sheet.scores:
                product = sheet.products[score.product]
                factor, notes = unit_factor(score.unit, UNITS[score.method], product.kilograms, "")
                if any("read as the score's" in note for note in notes):
                    raise bww.InputError("The doubt is named.")
                found[product.name, score.method] = (
                    score.value * factor / (product.eaten_share or 1)
                )
        except bww.InputError:
            continue
        read += 1
        assert found == pytest.approx(scores, rel=1e-9), table
    assert read > 270


@pytest.mark.parametrize(
    "title",
    [
        "Werte je Tonne",
        "Functional unit,1 t",
        "Impacts of 1 tonne of product",
        "FU = 1 t",
        "Funktionelle Einheit: 1000 kg",
        "Results per hectare",
        "Functional unit (kg):,1000",
        "kg CO2-eq t-1",
        "Normalised results",
        "Results per kg protein",
        "Results per kg of dry matter",
    ],
)
def test_a_title_with_another_amount_of_product_is_refused(production, title):
    with pytest.raises(bww.InputError, match="that sets no unit"):
        production("GWP100", "900", title=title)
    assert production("GWP100", "0.9", title="Impacts of 1 kg,Year: 2018") == (0.9, "")


@pytest.mark.parametrize("name", ["bread, 1 t", "bread (500g)", "bread per tonne", "bread (t)"])
def test_an_amount_in_a_products_name_is_named(recwarn, name):
    read_scores(pd.DataFrame({"product": [name], "GWP100 (kg CO2e/kg)": [0.9]}))
    assert not recwarn
    with pytest.warns(bww.WastewaterWarning, match="that sets no unit"):
        read_scores(pd.DataFrame({"product": [name], "GWP100": [900]}))


@pytest.mark.parametrize("columns", [None, {"sheet": "Sheet"}])
@pytest.mark.parametrize("place", ["comment", "sheet"])
def test_a_unit_in_a_comment_or_on_another_sheet_is_named(tmp_path, place, columns):
    book = openpyxl.Workbook()
    book.active.append(["product", "GWP100"])
    book.active.append(["bread", 900])
    if place == "comment":
        book.active["B1"].comment = openpyxl.comments.Comment("All per tonne", "author")
    else:
        book.create_sheet("Info")["A1"] = "All per tonne"
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(bww.WastewaterWarning, match="says 'All per tonne'"):
        read_scores(tmp_path / "a.xlsx", columns=columns)
