"""The warning for the model's own N, P, CH4 and N2O that a score does not count."""

import re

import bw2data
import pandas as pd
import pytest
from backgrounds import FACTORS, FLOW_ROWS, write_database, write_small
from cases import BROCCOLI, WATER, flows
from projects import said

import bw_wastewater as bww
from bw_wastewater.brightway.impact_methods import ProjectMethods, with_biogenic_co2
from bw_wastewater.substances import PRODUCTS

NO_PHOSPHORUS = {name: {"skip": True} for name in FLOW_ROWS if name.startswith("phosph")}
LOST = "Emissions of the model are lost"


@pytest.fixture
def small(project):
    return write_small()


def write_marine(**changes):
    """Write EF's marine method under another name, with other factors for some substances."""
    factors = {
        ("biosphere3", FLOW_ROWS[name]["uuid"]): changes.get(name.partition(":")[0], factor)
        for name, factor in FACTORS["ef_marine"].items()
        if not name.startswith("organic")
    }
    method = bw2data.Method(("mine", "N to the coast"))
    method.register(unit="kg N-Eq")
    method.write([(key, factor) for key, factor in factors.items() if factor is not None])


def share_in(text, account):
    return float(re.search(rf"which is ([\d.]+) % of the {account} emitted", text)[1]) / 100


def test_the_usual_cases_are_silent(small):
    for options in ({}, {"background": "small"}):
        text = said(bww.score, bww.example_foods(), ["uk-2007", "IN", "NO"], **options)
        assert LOST not in text and "too low" not in text
    assert not said(bww.links, "small")


def test_the_share_of_a_lost_flow_is_that_of_the_element(small):
    ours = flows()
    phosphate = ours["landfarming", "phosphate_river"] + ours["landfarming", "phosphate_ground"]
    by_hand = phosphate * 31 / 95 / (phosphate * 31 / 95 + ours["treatment", "phosphorus"])
    mapping = {f"phosphate:{water}": {"skip": True} for water in ("water", "groundwater")}
    text = said(bww.score, BROCCOLI, background="small", mapping=mapping)
    shares = re.findall(r"phosphate:\w+, which is ([\d.]+) % of the phosphorus", text)
    assert sum(map(float, shares)) / 100 == pytest.approx(by_hand, rel=0.05)


@pytest.mark.parametrize(("gas", "account"), [("ch4", "methane"), ("n2o", "nitrous oxide")])
def test_a_lost_gas_is_named_and_marks_the_methods_that_count_it(small, gas, account):
    options = {"background": "small", "mapping": {f"{gas}:air": {"skip": True}}}
    assert share_in(said(bww.score, BROCCOLI, **options), account) == 1
    scores = bww.score(BROCCOLI, **options).set_index("method")
    assert set(scores.gaps) == {f"{gas}:air"}
    assert scores.major_gaps["EF freshwater eutrophication"] == ""


def test_only_a_flow_that_the_scenario_uses_is_lost_and_cases_give_a_range(small):
    options = {"background": "small", "mapping": {"phosphorus:sea": {"skip": True}}}
    assert LOST not in said(bww.score, BROCCOLI, **options)
    coast = bww.Scenario(
        sea_outfall_share=0.5, sludge_incineration_share=1, sludge_landfill_share=0
    )
    assert share_in(said(bww.score, BROCCOLI, coast, **options), "phosphorus") == 0.5
    both = [coast, bww.Scenario(coast, sea_outfall_share=0.2)]
    assert "which is 20 to 50 % of" in said(bww.score, [BROCCOLI, WATER], both, **options)


@pytest.mark.parametrize("factor", [0, None])
def test_a_factor_of_zero_or_none_beside_a_twin_is_named_with_its_share(small, factor):
    write_marine(nitrogen=factor)
    ours = bww.inventory(BROCCOLI).query("kind == 'emission'").groupby("flow").amount.sum()
    others = ours.filter(like="nitrate").sum() * 14 / 62 + ours.nox * 14 / 46 + ours.nh3 * 14 / 17
    options = {"background": "small", "method": "mine"}
    text = said(bww.score, BROCCOLI, **options)
    assert "may be too low: it has no factor for 'Nitrogen' to water::surface water (only" in text
    by_hand = ours.nitrogen / (ours.nitrogen + others)
    assert share_in(text, "nitrogen") == pytest.approx(by_hand, abs=0.005)
    assert bww.score(BROCCOLI, **options).major_gaps[0] == "nitrogen:water"


def test_every_command_that_scores_or_builds_gives_the_warning(small, tmp_path, fixtures):
    options = {"background": "small", "mapping": NO_PHOSPHORUS, "method": "EF freshwater"}
    products = pd.DataFrame({"product": ["mine"], "food": ["broccoli"], "GWP100": [1.0]})
    page = tmp_path / "page.html"
    texts = [
        said(bww.links, "small", foods=BROCCOLI, mapping=NO_PHOSPHORUS),
        said(bww.build, BROCCOLI, background="small", mapping=NO_PHOSPHORUS, flat=True),
        said(bww.build, background="small"),
        said(bww.score, BROCCOLI, by="stage", **options),
        said(bww.compare, BROCCOLI, ["FR", "IN"], samples=2, **options),
        said(bww.uncertainty, BROCCOLI, how="monte-carlo", samples=2, **options),
        said(bww.sensitivity, BROCCOLI, samples=2, **options),
        said(bww.report, BROCCOLI, path=page, samples=2, **options),
        said(bww.cradle_to_grave, BROCCOLI, products=products, **options | {"method": None}),
        said(bww.score_loads, bww.municipal(fixtures / "municipal.csv"), **options),
    ]
    assert [
        n for n, x in enumerate(texts) if x.count(LOST) != 1 or "of the phosphorus" not in x
    ] == []
    assert LOST in page.read_text(encoding="utf-8")


def test_a_flow_that_a_mapping_chooses_is_judged_by_what_it_stands_for(small):
    flow = {"name": "Laughing gas", "categories": ("air",), "unit": "kilogram", "type": "emission"}
    write_database("my flows", {"gas": flow}, process=False)
    mapping = {"n2o:air": {"database": "my flows", "code": "gas"}}
    text = said(bww.score, BROCCOLI, background="small", mapping=mapping, method="GWP100")
    assert "no factor for 'Laughing gas' to air (only 'Dinitrogen monoxide' to air)" in text
    assert share_in(text, "nitrous oxide") == 1
    assert "kg for kg, though the flow may be another form of them: n2o:air as 'Laughing" in text
    assert "kg for kg" in said(bww.links, "small", mapping=mapping)
    for entry in (mapping["n2o:air"] | {"factor": 1}, {"name": "Dinitrogen monoxide"}):
        assert "kg for kg" not in said(bww.links, "small", mapping={"n2o:air": entry})


def test_the_gaps_that_may_matter_do_not_depend_on_the_methods_unit(small):
    nothing = {product: {"skip": True} for product in PRODUCTS}
    options = {"background": "small", "method": "GWP100", "mapping": nothing}
    method, named = bw2data.Method(small.methods["gwp"]), []
    factors = [(bw2data.get_activity(flow).key, factor) for flow, factor in method.load()]
    for unit, size in (("kg CO2-Eq", 1), ("g CO2-Eq", 1000)):
        method.write([(flow, factor * size) for flow, factor in factors])
        bw2data.methods[method.name]["unit"] = unit
        bw2data.methods.flush()
        named.append(bww.score(BROCCOLI, **options).major_gaps[0])
    assert named[0] == named[1] and "toilet_paper" in named[0]


def without_factor(method, substance, twin=None):
    """Take a method's factor off our flow to air, and give it to a new flow named `twin`."""
    ours, stored = ("biosphere3", FLOW_ROWS[f"{substance}:air"]["uuid"]), bw2data.Method(method)
    factors = {bw2data.get_activity(flow).key: factor for flow, factor in stored.load()}
    factor = factors.pop(ours, 1)
    if twin:
        flow = {"name": twin, "categories": ("air",), "unit": "kilogram", "type": "emission"}
        bw2data.Database("biosphere3").new_activity("twin", **flow).save()
        factors["biosphere3", "twin"] = factor
    return list(factors.items())


@pytest.mark.parametrize("twin", ["N2O", "Nitrous oxide (N2O)", "Dinitrogen monoxide, FR"])
def test_a_twin_is_found_under_another_spelling(small, twin):
    method = bw2data.Method(("mine", "warming"))
    method.register(unit="kg CO2-Eq")
    method.write(without_factor(small.methods["gwp"], "n2o", twin))
    text = said(bww.score, BROCCOLI, background="small", method="mine")
    assert f"(only {twin!r} to air), which is 100 % of the nitrous oxide" in text


def test_a_default_method_must_count_its_gases_even_without_a_twin(small):
    name = small.methods["gwp"]
    bw2data.Method(name).write(without_factor(name, "n2o"))
    for method in ("GWP100", name):
        text = said(bww.score, BROCCOLI, background="small", method=[method])
        assert "no factor for 'Dinitrogen monoxide' to air, which is 100 %" in text


@pytest.mark.parametrize(
    ("ours", "flow", "by_hand"),
    [("phosphorus", "Phosphate", 95 / 31), ("nitrate", "Nitrogen", 14 / 62)],
)
def test_a_mapping_to_another_form_keeps_the_mass_of_the_nutrient(small, ours, flow, by_hand):
    entry = {"name": flow, "categories": "water::surface water"}
    for more, factor in (({}, by_hand), ({"factor": 2}, 2)):
        table = bww.links("small", "FR", mapping={f"{ours}:water": entry | more})
        row = table[table.iloc[:, 0] == f"{ours}:water"]
        assert row["factor"].tolist() == pytest.approx([factor], rel=2e-3)


def test_biogenic_co2_is_counted_whatever_its_flows_are_called(small):
    uptake = {"name": "CO2 uptake", "categories": ("natural resource", "in air"), "unit": "kg"}
    bw2data.Database("biosphere3").new_activity("up", type="natural resource", **uptake).save()
    gwp = ProjectMethods().load(small.methods["gwp"])
    assert with_biogenic_co2(gwp, "biosphere3").factors["biosphere3", "up"] == -1
    own = bw2data.Method(("IPCC 2021", "climate change: including biogenic CO2", "GWP100"))
    own.register(unit="kg CO2-Eq")
    own.write(without_factor(small.methods["gwp"], "co2", "Carbon dioxide, biogenic"))
    text = said(bww.score, BROCCOLI, background="small", method="GWP100 with biogenic CO2")
    assert "no factor for 'Carbon dioxide, non-fossil' to air (only 'Carbon dioxide, bio" in text
