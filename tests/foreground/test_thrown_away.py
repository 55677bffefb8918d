"""Thrown-away food and the routes of recovery are live in Brightway, in one database."""

import bw2data
import pytest
from bw2data.parameters import ActivityParameter, DatabaseParameter
from cases import BROCCOLI
from projects import DATABASE, build, counts, edit, lca, problems

import bw_wastewater as bww

pytestmark = pytest.mark.slow

FATTER = bww.Food("broccoli", **BROCCOLI.composition | {"water": 80, "fat": 10})
CHANGES = {f"waste_{x}_share": 0.15 for x in ("drain", "incineration", "compost", "digestion")}
CHANGES |= {"waste_dump_share": 0.2, "urine_diversion_share": 0.5, "container_share": 0.2}
CHANGES |= {"septic_share": 0.2, "latrine_share": 0.2, "emptied_field_share": 0.3}
CHANGES |= {"septic_emptied_share": 0.6, "latrine_emptied_share": 0.4, "emptied_dumped_share": 0.3}
CHANGES |= {"fertiliser_credit": 1, "energy_credit": 1}


@pytest.mark.parametrize("stages", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_every_new_route_follows_an_edit(small, stages):
    eaten = build(stages=stages)["broccoli"]
    thrown = build(thrown_away=True)["broccoli"]
    assert (thrown["name"], thrown["unit"]) == ("thrown away, broccoli", "kilogram")
    rows = [*DatabaseParameter.select(), *ActivityParameter.select()]
    assert [x.name for x in rows if not x.data.get("comment")] == []
    for name, value in CHANGES.items():
        edit(name, value)
    for name in ("water", "fat"):
        edit(name, FATTER.composition[name], of=thrown)
    bw2data.parameters.recalculate()
    options = {"method": list(small.methods.values()), "background": "small"}
    for activity, food in ((eaten, BROCCOLI), (thrown, FATTER)):
        scores = bww.score(food, bww.Scenario(**CHANGES), thrown_away=food is FATTER, **options)
        ours = [lca(activity, method) for method in small.methods.values()]
        assert ours == pytest.approx(scores.score.tolist(), rel=2e-6)


def test_it_is_refreshed_converted_checked_and_removed_like_eaten_food(gwp):
    before = counts()
    lunch = bww.Diet("lunch", [(BROCCOLI, 200)])
    build(lunch, flat=True)
    thrown = build(lunch, thrown_away=True)["lunch"]
    assert thrown["name"] == "thrown away, lunch"
    scores = bww.score(BROCCOLI, method="GWP100", background="small", thrown_away=True)
    assert lca(thrown, gwp) == pytest.approx(0.2 * scores.score[0], rel=1e-6)
    assert len(bww.build(stages=False)) == 4
    assert lca(thrown, gwp) == pytest.approx(0.2 * scores.score[0], rel=1e-6)
    assert problems() == set()
    with pytest.raises(bww.InputError, match="needs the foods"):
        bww.build(thrown_away=True)
    removed = bww.remove(DATABASE, food="lunch").name.tolist()
    assert removed == ["end of life, lunch", "thrown away, lunch"]
    bww.remove(DATABASE)
    assert counts() == before
