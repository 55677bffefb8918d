"""The functions that link to a user's Brightway project, and build, check and remove in it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from bw_wastewater.analysis.datapackage import stored_samples
from bw_wastewater.analysis.diets import Diets, local_diet
from bw_wastewater.analysis.sampling import checked_sampling
from bw_wastewater.api.foods import example_foods
from bw_wastewater.brightway import checking, compat, linking, removal
from bw_wastewater.brightway.arrays import as_package
from bw_wastewater.brightway.build import (
    Target,
    build_items,
    database_for,
    distinct,
    food_items,
    only_database,
    refresh_database,
)
from bw_wastewater.brightway.foreground.items import FOOD, KINDS, WASTE, WASTED_DIET, Item, Mix
from bw_wastewater.brightway.foreground.stored import read_database
from bw_wastewater.brightway.links import (
    BackgroundNames,
    MappingSource,
    background_names,
    flow_cautions,
    refuse_mapping,
)
from bw_wastewater.brightway.lost_emissions import Emitter, lost_emissions
from bw_wastewater.brightway.project import in_project
from bw_wastewater.brightway.screening import place_of
from bw_wastewater.brightway.solve import solve
from bw_wastewater.engine.active import linkables_of
from bw_wastewater.errors import InputError, ProjectError, option, warn
from bw_wastewater.foods.diet import period
from bw_wastewater.foods.read import FoodsOrDiets
from bw_wastewater.limits import MOST_PACKAGE_VALUES, check_size
from bw_wastewater.loads.model_inputs import (
    Load,
    itemise_omissions,
    read_loads,
    summarise_omissions,
    with_influent,
)
from bw_wastewater.loads.tables import ALL_AREAS
from bw_wastewater.model.chain import MINERALS, food_model
from bw_wastewater.scenario.scenario import Scenario, ScenarioLike
from bw_wastewater.study import subjects

if TYPE_CHECKING:
    from bw_wastewater.brightway.arrays import Datapackage

KIND, UNIT = "load", "year"


def build(
    foods: FoodsOrDiets | None = None,
    scenario: ScenarioLike = None,
    *,
    background: BackgroundNames = None,
    database: str | None = None,
    project: str | None = None,
    mapping: MappingSource = None,
    allow_missing: bool = False,
    reset: bool = False,
    flat: bool | None = None,
    stages: bool | None = None,
    thrown_away: bool = False,
) -> pd.DataFrame:
    """Write each food's end of life to a Brightway project, or bring a database up to date.

    Each food gets the activity ``end of life, <food>`` for 1 kg as eaten, with a stage for each
    step and a formula on every exchange. A diet gets one activity more. Building again updates in
    place: node ids stay, and a warning lists which edits made in Brightway were kept or replaced.

    Parameters
    ----------
    foods : Food, FoodTable, Diet, DataFrame, path or an iterable of these, optional
        With none, the foods that the database holds are built again. The scenario, background
        and mapping are then those of the last build, unless you give them.
    scenario : Scenario, str or path, optional
        ``uk-2007`` by default. Foods from earlier builds take it too.
    background : str or list of str, optional
        Your database to link to, or several to try in order. By default the screening data.
    database : str, optional
        The database to write; ``bw_wastewater <scenario name>`` by default. If you give neither
        foods nor a scenario, the default is the one database that `build` wrote in this project.
    project : str, optional
        The current project by default.
    mapping : path or dict, optional
        Your own choice of providers, as `links` writes it.
    allow_missing : bool, default False
        Leave out what cannot be linked, and note it on the activities.
    reset : bool, default False
        Undo your edits to our values and formulas in Brightway. What you have added there stays.
    flat : bool, optional
        Write one activity for each food, with amounts and no parameters, which suits a whole
        table. By default a database stays as it is, and a new one gets parameters.
    stages : bool, optional
        With False, each food is one activity, whose parameters are its composition. That suits the
        Activity Browser. By default a database stays as it is, and a new one gets stages.
    thrown_away : bool, default False
        Write ``thrown away, <food>`` for 1 kg that is not eaten. A database can hold both
        activities of a food.

    Returns
    -------
    pandas.DataFrame
        A row for each food and diet, indexed by its name. ``food``, ``name``, ``database``,
        ``code``, ``location`` and ``unit`` describe its activity; ``background``, ``biosphere``,
        ``linked``, ``proxies`` and ``unlinked`` describe the links. In the current project,
        ``activity`` holds Brightway's objects.

    See Also
    --------
    check : What is wrong with a database.
    remove : Take a database or some foods out again.

    Examples
    --------
    >>> milk = bww.Food("milk", water=88, protein=3.4, fat=3.6, carbohydrate=4.6, P=0.09)
    >>> bww.build(milk, project="dairy").name.tolist()
    ['end of life, milk']
    >>> bww.build(project="dairy").food.tolist()
    ['milk']
    """
    options: dict[str, Any] = {"background": background, "mapping": mapping, "flat": flat}
    options |= {"allow_missing": allow_missing, "reset": reset, "stages": stages}
    if foods is None and thrown_away:
        raise InputError(
            f"{option('thrown_away', True)} needs the foods to write. Give them, or leave it out "
            "to refresh all that the database holds."
        )
    if foods is None and scenario is None:
        return refresh_database(lambda recorded: recorded, database, project, **options)
    chosen = Scenario(scenario)
    database = database_for(chosen, database)
    if foods is None:
        return refresh_database(lambda recorded: chosen, database, project, **options)
    items: list[Item] = []
    mixes: dict[str, Mix] = {}
    kind, mix_kind = (WASTE, WASTED_DIET) if thrown_away else (FOOD, "diet")
    title = KINDS[kind].title
    for table, given in subjects(foods, thrown_away):
        # A national diet is stored under its country's name, because a refresh keeps its amounts.
        diet = given and local_diet(given, chosen)
        eaten = diet and Diets.of([diet]).in_scenario(chosen)
        own = food_items(eaten.table if eaten else table, kind)
        items += own
        if diet and eaten:
            what = (
                f"a person's intake in {period(diet.days)}," if diet.days else "a meal or diet of"
            )
            comment = f"The end of life of {what} {eaten.kilograms.sum():.4g} kg."
            comment += " It is thrown away, and not eaten." * thrown_away
            amounts = list(zip(own, eaten.kilograms.tolist(), strict=True))
            mix = Mix(mix_kind, diet.name, f"{title}, {diet.name}", "unit", comment, amounts)
            if mixes.setdefault(mix.name, mix) != mix:
                raise InputError(f"Two different diets are named {mix.name!r}. Rename one.")
    if clash := [item.name for item in items if item.name in mixes]:
        raise InputError(f"A diet and a food are both named {clash[0]!r}. Rename the diet.")
    target = Target(database, **options)
    return build_items(distinct(items), list(mixes.values()), chosen, target, project)


def check(database: str | None = None, *, project: str | None = None) -> pd.DataFrame:
    """Find what is wrong with a database that `build` wrote, and that Brightway does not notice.

    It looks for formulas that Brightway no longer calculates or that were rewritten, amounts that
    differ from the model, and values out of range. It also finds distributions and processed arrays
    that are out of date, providers or rows that were deleted, parameter names that clash, and a
    database built with other equations. It changes nothing.

    Parameters
    ----------
    database : str, optional
        The database to check. You may leave it out if `build` wrote only one in this project.
    project : str, optional
        The current project by default.

    Returns
    -------
    pandas.DataFrame
        No rows if the database is sound. Otherwise ``problem`` gives the kind, ``where`` the
        activity or database, ``detail`` the first instances and ``mend`` what to do.

    Examples
    --------
    >>> built = bww.build(bww.Food("water", water=100), project="dairy")
    >>> bww.check("bw_wastewater uk-2007", project="dairy").empty
    True
    """
    # The lock keeps a build in another process from being seen halfway.
    with in_project(project, locking=True):
        findings = checking.check(only_database() if database is None else database)
    return pd.DataFrame(findings, columns=list(checking.Finding._fields), dtype=str)


def remove(
    database: str, *, food: str | Iterable[str] | None = None, project: str | None = None
) -> pd.DataFrame:
    """Remove a database that `build` wrote, or only some foods and diets in it.

    Nothing is removed while another activity or parameter group uses it. Removed activities are
    taken out of calculation setups, with a warning. When the last such database is removed, so are
    our methods and the screening background, unless your work uses them. A biosphere always stays.

    Parameters
    ----------
    database : str
        The name of a database that `build` wrote.
    food : str or iterable of str, optional
        The exact names of foods, diets or loads. A food goes both as eaten and as thrown away.
        By default the whole database goes.
    project : str, optional
        The current project by default.

    Returns
    -------
    pandas.DataFrame
        The ``database`` and ``name`` of each activity that was removed.

    Examples
    --------
    >>> built = bww.build(bww.Food("water", water=100), project="dairy", database="drinks")
    >>> "end of life, water" in bww.remove("drinks", project="dairy").name.tolist()
    True
    """
    foods = None if food is None else [food] if isinstance(food, str) else list(food)
    with in_project(project, writing=True):
        names = removal.remove(database, foods)
    return pd.DataFrame({"database": [database] * len(names), "name": names})


def build_loads(
    frame: pd.DataFrame,
    scenario: ScenarioLike = None,
    *,
    treat: bool | None = None,
    fossil_share: float | None = None,
    name: str | None = None,
    background: BackgroundNames = None,
    database: str | None = None,
    project: str | None = None,
    mapping: MappingSource = None,
    allow_missing: bool = False,
    reset: bool = False,
    stages: bool | None = None,
) -> pd.DataFrame:
    """Write a year's loads to a Brightway project, as ``yearly load, <name>, <part>``.

    The parts are a home's low and high, a region's areas and their sum, or the years of municipal
    discharges. Building under the same `name` updates in place.

    Parameters
    ----------
    frame : DataFrame
        A result of `household`, of `region` without ``by``, or of `municipal`.
    scenario : Scenario, str or path, optional
        The plant that `treat` uses, and the activities' location.
    treat : bool, optional
        Sends what is sewered through the scenario's plant, as in `score_loads`.
    fossil_share : float, optional
        The fossil part, from 0 to 1, of treated carbon of unknown origin; 1 by default.
    name : str, optional
        Names the activities: ``home``, ``region`` or ``municipal discharges`` by default.
    background : str or list of str, optional
        Your database that supplies the plant's energy, chemicals and materials. Without it, the
        embedded screening data are used.
    database : str, optional
        Where to write; ``bw_wastewater <scenario name>`` by default. Foods may share it.
    project : str, optional
        The Brightway project, if it is not the current one.
    mapping : path or dict, optional
        Your own choice of providers, as `links` writes it.
    allow_missing : bool, default False
        Go on without the inputs that the background has no provider for.
    reset : bool, default False
        Drop the edits made in Brightway since the last build.
    stages : bool, optional
        With False, each load is one activity, as in `build`. All that the database holds gets this
        layout.

    Returns
    -------
    DataFrame
        A row for each activity, with the columns of `build`, ``load`` in place of ``food``, and
        ``left_out``: the loads that it lacks, whose amounts are in ``attrs["left_out"]``.

    Examples
    --------
    >>> built = bww.build_loads(bww.household(), name="flat", project="loads example")
    >>> built["name"].tolist()
    ['yearly load, flat, low', 'yearly load, flat, high']
    """
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"{option('name', name)} is no name. Give some text, or leave it out.")
    chosen = Scenario(scenario)
    table = read_loads(frame, treat, fossil_share)
    name, fossil_share = (name or table.name).strip(), table.fossil_share
    target = Target(
        database_for(chosen, database), background, mapping, allow_missing, reset, stages=stages
    )
    items = [_item(load, name, table.description, fossil_share) for load in table.loads]
    left_out = [summarise_omissions(load.left_out) for load in table.loads]
    mixes = []
    if table.add_up:
        left_out.append(table.left_out())
        whole = f"{name}, {ALL_AREAS}"
        comment = (
            f"{table.description} The sum of the areas. Left out: {left_out[-1] or 'nothing'}."
        )
        parts = [(item, 1.0) for item in items]
        mixes.append(Mix(KIND, whole, f"{KINDS[KIND].title}, {whole}", UNIT, comment, parts))
    summary = build_items(items, mixes, chosen, target, project, column="load")
    summary["left_out"] = left_out
    summary.attrs = {"left_out": table.omissions(), "notes": table.notes()}
    table.warn()
    return summary


def _item(load: Load, name: str, description: str, fossil_share: float) -> Item:
    """Return one load as the input of a build."""
    inputs = with_influent(load.inputs, fossil_share) if load.has_influent else load.inputs
    comment = " ".join([description, *load.notes])
    if load.left_out:
        comment += f"\nLeft out, not zero:\n{itemise_omissions(load.left_out)}"
    label = ", ".join([name, *map(str, load.keys.values())])
    return Item(KIND, label, {x: float(kg) for x, kg in inputs.items()}, {}, comment, UNIT)


def links(
    background: BackgroundNames,
    scenario: ScenarioLike = None,
    *,
    foods: FoodsOrDiets | None = None,
    project: str | None = None,
    mapping: MappingSource = None,
    write_mapping: str | os.PathLike[str] | None = None,
    thrown_away: bool = False,
) -> pd.DataFrame:
    """Show what each input and emission of a scenario would be linked to, writing to no project.

    Parameters
    ----------
    background : str or list of str
        A database of the project, or several to try in order. The last may be ``"screening"``.
    scenario : Scenario, str or path, optional
        Its location chooses the providers, and its routes the inputs. ``uk-2007`` by default.
    foods : FoodTable, DataFrame, Food, Diet or a list of them, optional
        Cover only the elements that these hold. By default every element is covered.
    project : str, optional
        The Brightway project, if not the current one.
    mapping : path or dict, optional
        Your own choices: a mapping file, or a dict of the same shape.
    write_mapping : path, optional
        A mapping file to write, which you can edit and pass back as `mapping`.
    thrown_away : bool, default False
        Show the links of food that is thrown away and not eaten.

    Returns
    -------
    pandas.DataFrame
        A row for each ``input``. ``name``, ``reference product``, ``location``, ``unit`` and
        ``database`` describe its node, and ``factor`` is the node's units for one of ours, with
        its sign. ``status`` is ``linked``, ``proxy``, ``screening``, ``missing`` or ``skipped``.
        ``proxy`` says why a node is a stand-in, and ``candidates`` holds the nearest nodes for
        what is missing.

    Warns
    -----
    WastewaterWarning
        Of nitrogen, phosphorus, methane or nitrous oxide that has no flow, with its share of what
        the foods emit. Without `foods`, the shares are those of the example foods.

    Examples
    --------
    >>> table = bww.links("screening", "FR").set_index("input")
    >>> table.loc["electricity_medium_voltage", ["location", "status"]].tolist()
    ['FR', 'screening']
    """
    chosen, names = Scenario(scenario), background_names(background)
    tables = [table for table, _ in subjects(example_foods() if foods is None else foods)]
    held = MINERALS if foods is None else [x for table in tables for x in table.columns]
    linkables = linkables_of(food_model(held, thrown_away), chosen)
    with in_project(project):
        if linking.is_screening_alone(names):
            refuse_mapping(mapping if write_mapping is None else write_mapping)
            found = solve(linkables, locations=[place_of(chosen)])[place_of(chosen)].links
        else:
            found = linking.link(names, chosen.location, linkables, mapping=mapping)
        if write_mapping is not None:
            linking.write_mapping(found, write_mapping)
    emitters = (
        Emitter(food_model(x.columns, thrown_away), x.columns, chosen, found) for x in tables
    )
    for text in (*flow_cautions(found, found.unconverted), *lost_emissions(emitters)):
        warn(text)
    return linking.links_table(found)


def datapackage(database: str, *, samples: int = 2000, seed: int = 0) -> Datapackage:
    """Give balanced samples of a built database, for a Monte Carlo in plain bw2calc.

    Brightway samples exchanges one by one, which breaks the mass balance. Add this package last to
    ``data_objs``, with ``use_arrays=True``, and each step takes one whole scenario instead: the
    same as `uncertainty` draws for this seed. It needs Brightway 2.5.

    Parameters
    ----------
    database : str
        A database that `build` wrote in the current project.
    samples : int, default 2000
        How many samples to draw. Samples times exchanges may be at most 100 million.
    seed : int, default 0
        The same seed gives the same samples.

    Returns
    -------
    bw_processing.Datapackage

    Examples
    --------
    >>> import bw2calc, bw2data
    >>> sugar = bww.build(bww.Food("sugar", carbohydrate=100)).activity["sugar"]
    >>> method = next(name for name in bw2data.methods if "GWP100" in name[-1])
    >>> demand, packages, _ = bw2data.prepare_lca_inputs({sugar: 1}, method=method)
    >>> samples = bww.datapackage(sugar["database"], samples=10)
    >>> lca = bw2calc.LCA(demand, data_objs=[*packages, samples], use_arrays=True)
    >>> lca.lci(); lca.lcia()
    >>> len({lca.score for _ in zip(range(5), lca)})
    5
    """
    if compat.IS_LEGACY:
        raise ProjectError(
            "brightway2 cannot use sample arrays; Brightway 2.5 can. Use `uncertainty` instead."
        )
    sampling = checked_sampling(samples, seed)
    samples, seed = sampling.samples, sampling.seed
    with in_project(None):
        stored = read_database(database, must_exist=True)
    count = len(stored.edges)
    mend = f"{database!r} has {count:,} exchanges. Ask for fewer samples, or build fewer foods."
    check_size(count * samples, MOST_PACKAGE_VALUES, "samples times exchanges", mend)
    return as_package(stored, stored_samples(stored, samples, seed), samples)
