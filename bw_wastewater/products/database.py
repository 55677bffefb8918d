"""Products in a Brightway database, such as Agribalyse's export from SimaPro.

`read_products` and `score_products` serve the table of many products, and write nothing.
`write_chain` writes one product together with its end of life as a new activity, and
`write_diets` does so for all the products of a diet.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bw_wastewater.analysis.scoring import ScoreOptions
from bw_wastewater.brightway import linking, screening, sql
from bw_wastewater.brightway.build import Target, database_for, distinct, food_items, write_items
from bw_wastewater.brightway.foreground.items import WASTE, Mix, MixInput
from bw_wastewater.brightway.impact_methods import Method, ProjectMethods, choose
from bw_wastewater.brightway.linking.backgrounds import biosphere_of
from bw_wastewater.brightway.linking.units import conversion
from bw_wastewater.brightway.links import Key, Links
from bw_wastewater.brightway.project import in_project, require_database
from bw_wastewater.brightway.screening import DATABASE
from bw_wastewater.brightway.solve import listed_methods
from bw_wastewater.brightway.solve.calculate import score_nodes
from bw_wastewater.brightway.solve.technosphere import (
    ProductNode,
    check_biospheres,
    production_scores,
    products_of,
)
from bw_wastewater.brightway.unit_scores import MethodRequest, UnitScores, unit_scores
from bw_wastewater.errors import InputError, ProjectError, did_you_mean, listed, option, warn
from bw_wastewater.files.units import score_scale
from bw_wastewater.foods.read import as_table
from bw_wastewater.products.diets import DietMatching, parts_of, totals_of
from bw_wastewater.products.joining import JoinedProducts, JoinOptions
from bw_wastewater.products.matching import agree
from bw_wastewater.products.reading import FoodProduct, ProductScore
from bw_wastewater.products.score_units import StatedUnit
from bw_wastewater.products.uneaten import (
    SAME_COMPOSITION,
    uneaten_of,
    uneaten_per_kg,
    warn_of_uneaten,
    with_thrown_away,
)
from bw_wastewater.scenario.scenario import Scenario
from bw_wastewater.study import Study

# The Ciqual code in a name such as "... at consumer {FR} [Ciqual code: 13025] U". A suffix, as in
# 13025_2, marks a variant of the same food.
_CIQUAL = re.compile(r"\[\s*(?:ciqual code|code ciqual)\s*:?\s*(\d+)(?:_\d+)?\s*\]", re.IGNORECASE)
_THROWN = f"The rest is thrown away. {SAME_COMPOSITION}"

# Many products


def read_products(database: str, project: str | None) -> list[FoodProduct]:
    """Return the products of a database, each with the Ciqual code that is in its name."""
    with in_project(project):
        return list(map(_product, products_of(database)))


def _product(node: ProductNode) -> FoodProduct:
    """Return a node of a database as a product."""
    aliases = (node.process.name, node.process.code) if node.process else ()
    found = _CIQUAL.search(" ".join((node.name, node.reference_product, *aliases[:1])))
    return FoodProduct(
        node.name,
        node.code,
        found[1] if found else "",
        kilograms=conversion(node.unit, "kg"),
        aliases=aliases,
    )


def score_products(
    database: str,
    project: str | None,
    products: Mapping[int, FoodProduct],
    asked: Sequence[MethodRequest],
    end_of_life: UnitScores,
    *,
    is_linked: bool,
) -> list[ProductScore]:
    """Score the products by those methods of the project that agree with the end of life's.

    `is_linked` means that the end of life was scored in this project, and so by the same methods.
    """
    with in_project(project):
        links = end_of_life.links
        biosphere = links.biosphere if is_linked else biosphere_of([database])
        if is_linked and not asked:
            asked = [method.label for method in end_of_life.methods]
        is_screening = is_linked and links.background == DATABASE
        chosen = choose(asked, ProjectMethods(), biosphere, prefer_ours=is_screening)
        methods = _agreeing_methods(chosen, end_of_life)
        names = {(database, product.code): product.name for product in products.values()}
        scores = production_scores(names, methods, biosphere) if methods else {}
    units = {x.label: x.unit for x in end_of_life.methods}
    units |= {label: x.unit for label, x in methods.items() if score_scale(x.unit, units[label])}
    stated = {label: StatedUnit((unit,)) for label, unit in units.items()}
    return [
        ProductScore(at, label, by_key[database, product.code], stated[label], repr(database))
        for at, product in products.items()
        for label, by_key in scores.items()
    ]


def _agreeing_methods(chosen: Mapping[str, Method], end_of_life: UnitScores) -> dict[str, Method]:
    """Return for each method of the end of life the project's method with the same factors.

    A method that the project has with other factors is left out, with a warning.
    """
    found = {}
    for ours in end_of_life.methods:
        fitting = [chosen[ours.label]] if ours.label in chosen else list(chosen.values())
        is_shared = ours.label in chosen
        same = [x for x in fitting if agree(ours.label if is_shared else "", x.name, ours.name)]
        if same:
            found[ours.label] = same[0]
        elif is_shared:
            warn(
                f"{ours.label} is left out: the project's method, {' | '.join(fitting[0].name)!r}, "
                f"is not that of the screening background. With {option('background')}, the "
                "project's method scores both."
            )
    return found


# One product


def write_chain(
    product: Any,
    food: Any,
    scenario: Any,
    score_options: ScoreOptions,
    options: JoinOptions,
    database: str | None,
    reset: bool,
    stages: bool | None,
) -> pd.DataFrame:
    """Write an activity for 1 kg eaten of a product, with its end of life, and return its scores.

    The new activity takes 1 / `eaten_share` kg of the product. The product itself is not changed.
    `reset` and `stages` are as in `build`. The gaps and warnings are those of `score`.
    """
    chosen, table, asked = Scenario(scenario), as_table(food), listed_methods(score_options.method)
    if len(table) != 1:
        raise InputError(
            f"A product is one food, and {len(table)} were given. Pick one, or give "
            f"{option('products')} for many."
        )
    (item,), (waste,) = food_items(table), food_items(table, WASTE)
    eaten_share = float(options.eaten_share)
    uneaten = uneaten_per_kg(eaten_share) if options.thrown_away else 0.0
    amounts = [(item, 1.0), (waste, uneaten)] if uneaten else [(item, 1.0)]
    target = target_of(database_for(chosen, database), score_options, reset, stages)
    with in_project(score_options.project, writing=True):
        key = linking.supply(_product_key(product)).product
        node = sql.node_data(key)
        bought = 1 / (eaten_share * _kilograms(node, options.kilograms_per_unit))
        comment = (
            f"1 kg eaten, which is {eaten_share:g} of what is produced by {node['name']!r}. "
            + (_THROWN if uneaten else "The disposal of the rest is not included.")
        )
        part = _input(key, node, bought)
        title = f"cradle to grave, {item.name}, from {node['name']}"
        mix = Mix("chain", item.name, title, "kilogram", comment, amounts, [part])
        methods: dict[str, Method] = {}

        def check(links: Links) -> None:
            is_screening = links.background == screening.DATABASE
            methods.update(
                choose(asked, ProjectMethods(), links.biosphere, prefer_ours=is_screening)
            )
            check_biospheres({key: node["name"]}, methods, links.biosphere)

        links = write_items([x for x, _ in amounts], [mix], chosen, target, check)
        ours = [(target.database, x.code) for x, _ in amounts]
        providers = [link.key for name, link in links.found.items() if isinstance(name, str)]
        solved = score_nodes(methods, [key, *ours, *providers], links)
    # The scores are those of the activities, which the user may have edited.
    study = Study(table, chosen, has_uneaten_part=bool(uneaten))
    scores, *thrown = (
        notes.assign(score=[by.scores[activity] for by in solved])
        for notes, activity in zip(study.scored_on(unit_scores(solved, links)), ours, strict=True)
    )
    production = [by.scores.get(key, math.nan) * bought for by in solved]
    scores = scores.assign(production=production, end_of_life=scores["score"])
    if options.thrown_away:
        warn_of_uneaten([uneaten])
        scores = with_thrown_away(scores, thrown[0] if thrown else None, uneaten)
    parts = parts_of(scores)
    scores["total"] = scores[parts].sum(axis=1, skipna=False)
    described = {"database": target.database, "code": mix.code, "product": node["name"]}
    columns = ["food", "method", *parts, "total", "unit", "factors", *described]
    return scores.assign(**described)[[*columns, "background", "gaps", "major_gaps"]]


def target_of(database: str, options: ScoreOptions, reset: bool, stages: bool | None) -> Target:
    """Return the database to write, linked as the options of the scores say."""
    linked = (options.background, options.mapping, options.allow_missing)
    return Target(database, *linked, reset, stages=stages)


def _input(key: Key, node: dict[str, Any], amount: float) -> MixInput:
    described = (node.get(field) or "" for field in ("reference product", "unit", "location"))
    return MixInput(key, amount, node["name"], *described)


def _product_key(product: Any) -> Key:
    """Return the key of a product that is given as an activity or as (database, code or name)."""
    pair = getattr(product, "key", product)
    if not (isinstance(pair, tuple | list) and len(pair) == 2):
        raise InputError(
            f"{product!r:.60} is not an activity. Give the activity, or (database, code or name)."
        )
    database, wanted = map(str, pair)
    require_database(database)
    nodes = sql.nodes(database)
    found = [n for n in nodes if n.code == wanted] or [n for n in nodes if n.name == wanted]
    if len(found) == 1:
        return database, found[0].code
    if found:
        choices = "; ".join(f"{n.code} ({n.product}, {n.location})" for n in found[:10])
        raise ProjectError(f"{database!r} has several named {wanted!r}. Give a code: {choices}.")
    near = did_you_mean(wanted, [node.name for node in nodes])
    raise ProjectError(f"{database!r} has no activity {wanted!r}.{near} Give its code or its name.")


def _kilograms(node: dict[str, Any], stated: float | None) -> float:
    """Return the mass of one unit of a product: as the user states it, or else from its unit."""
    own = conversion(node.get("unit") or "", "kg")
    warn_of_overruled(node["name"], own, stated)
    if mass := stated or own:
        return float(mass)
    raise ProjectError(
        f"{node['name']!r} is in {node.get('unit')!r}, which is not a mass. "
        f"Say what one weighs with {option('kilograms_per_unit')}."
    )


def warn_of_overruled(name: str, own: float | None, stated: float | None) -> None:
    """Warn if the user has given another mass to a product whose unit is a mass already."""
    if own and stated and not math.isclose(own, stated, rel_tol=0.01):
        warn(
            f"One unit of {name!r} is {own:g} kg, but its kilograms_per_unit of {stated:g} was "
            "used. Leave that out unless the product's unit is wrong."
        )


# Diets


def check_for_diets(request: Study, target: Target) -> None:
    """Refuse, before any work is done, a request whose diets cannot be written."""
    # On the screening background alone, no one method scores both parts as the table does.
    with in_project(request.score_options.project):
        is_screening = linking.is_screening_alone(target.background)
    if is_screening or len(request.scenarios) > 1:
        raise InputError(
            f"A diet's activity needs one scenario, and the {option('background')} that its "
            f"products use, which 'screening' may follow. Give those, or leave out "
            f"{option('database')} to write nothing."
        )


def write_diets(joined: JoinedProducts, options: JoinOptions, target: Target) -> pd.DataFrame:
    """Write an activity for each whole diet, and return the table with its key on the totals.

    The products of `options` are a database, and `joined` is their result for some diets.
    """
    table, matching, study = joined
    assert isinstance(matching, DietMatching)
    products, eaten_share = str(options.products), float(options.eaten_share)
    masses = matching.uneaten(eaten_share) if options.thrown_away else {}
    if lacking := table.food[(table.production_gaps == table.food)].unique().tolist():
        raise InputError(
            f"Nothing was written, because the activity would lack the production of "
            f"{listed(lacking, 10)}. Give each food one product with {option('matches')}."
        )
    (scenario,) = study.scenarios.values()
    foods = matching.foods
    product_of = {(foods.names[x.food], foods.codes[x.food]): x.product for x in matching.pairs}
    mixes = {}
    with in_project(study.score_options.project, writing=True):
        nodes = {x.code: sql.node_data((products, x.code)) for x in product_of.values()}
        for diet in study.given_diets:
            eaten = list(zip(food_items(diet.foods), diet.kilograms.tolist(), strict=True))
            bought: dict[str, float] = defaultdict(float)
            for (item, kg), code in zip(eaten, diet.foods.codes, strict=True):
                if x := product_of.get((item.name, code)):
                    bought[x.code] += kg / x.food_per_kg(eaten_share) / (x.kilograms or 1)
            parts = [_input((products, code), nodes[code], x) for code, x in bought.items()]
            uneaten = uneaten_of(diet.foods, diet.kilograms, masses).tolist()
            wasted = [x for x in zip(food_items(diet.foods, WASTE), uneaten, strict=True) if x[1]]
            comment = (
                f"A diet of {diet.kilograms.sum():.4g} kg as eaten, with its products from "
                f"{products!r}. "
                + (_THROWN if wasted else "The disposal of what is not eaten is not included.")
            )
            named = (diet.name, f"cradle to grave, {diet.name}", "unit", comment)
            mixes[diet.name] = Mix("chain", *named, eaten + wasted, parts, is_one_of_many=False)
        items = distinct(item for mix in mixes.values() for item, _ in mix.items)
        links = write_items(items, list(mixes.values()), scenario, target)
        totals = totals_of(table)
        table = table.assign(database=target.database)
        table.loc[totals.index, "code"] = [mixes[name].code for name in totals.diet]
        _compare(totals_of(table), study, links)
    return table


def _compare(totals: pd.DataFrame, study: Study, links: Links) -> None:
    """Warn if a diet's activity does not score its total, as after a user's edits in Brightway."""
    names = [method.name for method in study.scoring.methods]
    chosen = {x.name: x for x in choose(names, ProjectMethods(), links.biosphere).values()}
    methods = {x.label: chosen[x.name] for x in study.scoring.methods}
    keys, parts = list(zip(totals.database, totals.code, strict=True)), parts_of(totals)
    scores = {x.label: x.scores for x in score_nodes(methods, keys, links)}
    for key, row in zip(keys, totals.to_dict("records"), strict=True):
        score = scores[row["method"]][key]
        # Brightway's arrays have single precision.
        if abs(score - row["total"]) > 1e-4 * sum(abs(row[x]) for x in parts):
            warn(
                f"The activity of {row['diet']!r} scores {score:.4g} by {row['method']}, and its "
                f"total here is {row['total']:.4g}. Edits made in Brightway count only in the "
                f"activity; {option('reset', True)} drops them."
            )
            return
