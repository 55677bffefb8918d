"""A database that the user relinks to another background stays there."""

import backgrounds
import bw2data
import pytest
from cases import BROCCOLI, WATER
from projects import DATABASE, build, change, exchange, expected, lca, named, problems, said

import bw_wastewater as bww

pytestmark = pytest.mark.slow


def relink(old, new, only=""):
    """Relink as the Activity Browser does, by name, product and location."""
    fields = ("name", "reference product", "location")
    twins = {tuple(map(x.get, fields)): x.key for x in bw2data.Database(new)}
    for node in list(bw2data.Database(DATABASE)):
        for edge in list(node.technosphere()):
            if edge["input"][0] == old and only in edge.input["name"]:
                change(edge, input=twins[tuple(map(edge.input.get, fields))])


def backgrounds_in_use():
    edges = (edge for node in bw2data.Database(DATABASE) for edge in node.technosphere())
    return {edge["input"][0] for edge in edges} - {DATABASE}


@pytest.fixture
def dirtier(small):
    """A second background, in which each activity emits twice as much."""
    backgrounds.write_small("dirtier")
    for node in list(bw2data.Database("dirtier")):
        for edge in list(node.biosphere()):
            change(edge, amount=2 * edge["amount"])


@pytest.mark.parametrize("layout", [{}, {"stages": False}, {"flat": True}], ids=str)
def test_a_whole_relink_is_kept_with_its_mapping(gwp, dirtier, layout):
    mapping = {"soap": {"name": "market for tap water", "factor": 50}}
    activity = build(mapping=mapping, **layout)["broccoli"]
    before = lca(activity, gwp)
    relink("small", "dirtier")
    relinked = lca(activity, gwp)
    assert relinked > 1.01 * before
    assert not problems()
    for _ in range(2):
        told = said(bww.build)
        assert "replaced" not in told and "changed all" not in told
        assert (lca(activity, gwp), backgrounds_in_use()) == (pytest.approx(relinked), {"dirtier"})
        bw2data.databases.pop("small", None)
    assert not problems()
    assert bww.build().background.tolist() == ["dirtier"]


def test_a_relink_of_one_provider_is_kept_until_a_background_is_given(gwp, dirtier):
    activity = build([BROCCOLI, WATER])["broccoli"]
    change(exchange("toilet use, water", "soap"), input=named("market for soap", "dirtier").key)
    assert "changed provider" in problems()
    assert "the input of soap in 'toilet use, water'" in said(bww.build)
    relink("small", "dirtier", only="soap")
    assert "These providers stay" in said(bww.build)
    assert (backgrounds_in_use(), problems()) == ({"small", "dirtier"}, set())
    assert "the provider of soap" in said(build)
    assert (backgrounds_in_use(), lca(activity, gwp)) == ({"small"}, expected())
    relink("small", "dirtier")
    assert "replaced" in said(bww.build, reset=True)
    assert backgrounds_in_use() == {"small"}


def test_a_relink_to_a_copy_of_the_screening_background_is_kept(project):
    activity = bww.build(WATER, flat=True).activity["water"]
    gwp = next(name for name in bw2data.methods if "GWP100" in name[-1])
    before = lca(activity, gwp)
    bw2data.Database("bw_wastewater screening").copy("ours")
    relink("bw_wastewater screening", "ours")
    assert bww.build().background.tolist() == ["ours"]
    assert (lca(activity, gwp), backgrounds_in_use()) == (pytest.approx(before), {"ours"})
