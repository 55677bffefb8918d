"""The table of production beside end of life, for many products or for diets."""

import math
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import pandas as pd

from bw_wastewater.analysis.scoring import ScoreOptions
from bw_wastewater.analysis.tables import join_blocks
from bw_wastewater.brightway.solve import listed_methods
from bw_wastewater.brightway.unit_scores import DEFAULT_LABELS, MethodScores
from bw_wastewater.errors import InputError, listed, option, warn, warn_unused
from bw_wastewater.files.export import table_format, write_table
from bw_wastewater.files.paths import PathLike, as_path, check_folder, is_file_name
from bw_wastewater.files.tables import Tabular
from bw_wastewater.limits import MOST_TEXT_ROWS, check_rows
from bw_wastewater.products.columns import Columns
from bw_wastewater.products.diets import FOOD_KEY, DietMatching, diet_table, parts_of
from bw_wastewater.products.matching import (
    Matching,
    default_label,
    is_ipcc_2021,
    names_method,
)
from bw_wastewater.products.reading import (
    FoodProduct,
    Match,
    ProductScore,
    ScoreFile,
    read_matches,
    read_scores,
)
from bw_wastewater.products.score_units import StatedUnit, unit_factor
from bw_wastewater.products.uneaten import (
    in_uneaten_amounts,
    uneaten_per_kg,
    warn_of_uneaten,
    with_thrown_away,
)
from bw_wastewater.study import Study


@dataclass
class JoinOptions:
    """The options that say which products are joined to the foods, and how."""

    products: Tabular | None = None
    matches: Tabular | None = None
    eaten_share: float = 1.0
    kilograms_per_unit: float | None = None
    product_columns: Columns | None = None
    write_unmatched: PathLike | None = None
    thrown_away: bool = False

    def __post_init__(self) -> None:
        share, mass = self.eaten_share, self.kilograms_per_unit
        if not (isinstance(share, Real) and 0 < float(share) <= 1):
            raise InputError(
                f"{option('eaten_share', share)} is no share. Give one above 0, and at most 1."
            )
        if not (mass is None or (isinstance(mass, Real) and 0 < float(mass) < math.inf)):
            raise InputError(f"{option('kilograms_per_unit', mass)} is no mass. Give one above 0.")

    def given(self, *names: str) -> list[str]:
        """Return those of the named options that the user has set, as the user would type them."""
        values = vars(self) | {"eaten_share": None if self.eaten_share == 1 else self.eaten_share}
        return [option(name) for name in names if values[name] is not None]


class JoinedProducts(NamedTuple):
    """The table of scores, with the matching and the study of the end of life that gave it."""

    table: pd.DataFrame
    matching: Matching
    study: Study


def join_products(request: Study, options: JoinOptions) -> JoinedProducts:
    """Match the products to the foods of a study, and add their end of life to their production.

    The notes on the matching are given as warnings.
    """
    _check_new(options.write_unmatched)
    _check_diets(request)
    score = _from_file if is_file(options.products) else _from_database
    matches = [] if options.matches is None else read_matches(options.matches)
    matching, study, scores = score(request, options, matches)
    production = _production(matching, scores, study.scoring.methods, float(options.eaten_share))
    study.scoring.keep(set(production.method))
    eaten = sum(len(x.names) for x in study.diets) * len(study.scoring.methods)
    # The uneaten part is a second table of scores.
    most = MOST_TEXT_ROWS // 2 if study.has_uneaten_part else MOST_TEXT_ROWS
    check_rows((eaten or len(production)) * len(study.scenarios), most)
    after = join_blocks(scorer.block() for scorer in study.scorers())
    after = after.astype(dict.fromkeys(after.select_dtypes("category"), object))
    after = after.rename(columns={"score": "end_of_life"})
    if isinstance(matching, DietMatching):
        joined = diet_table(after, production, matching)
    else:
        joined = production.drop(columns="code").merge(after, on=["food", "method"])
    if options.thrown_away:
        joined = _with_uneaten_part(joined, matching, study, float(options.eaten_share))
    joined["total"] = joined[parts_of(joined)].sum(axis=1, skipna=False)
    study.scoring.warn()
    for note in matching.notes():
        warn(note)
    first = ["food", "code", "product", "method", *parts_of(joined), "total", "unit"]
    columns = dict.fromkeys([*first, *production.columns, *joined.columns])
    return JoinedProducts(joined[[*columns]], matching, study)


def _with_uneaten_part(
    joined: pd.DataFrame, matching: Matching, study: Study, eaten_share: float
) -> pd.DataFrame:
    """Return the table with the column `thrown_away`, and with the gaps of that part."""
    warn_of_uneaten(_uneaten_masses(matching, eaten_share))
    if not study.has_uneaten_part:
        return with_thrown_away(joined, None)
    if isinstance(matching, DietMatching):
        masses = matching.uneaten(eaten_share)
        cases = (in_uneaten_amounts(case, masses) for case in study.uneaten_cases)
        return with_thrown_away(joined, join_blocks(study.scoring.scorer(x).block() for x in cases))
    per_kg = join_blocks(study.scoring.scorer(case).block() for case in study.uneaten_cases)
    keys = ["food", "method", "scenario"]
    per_kg = joined[keys].merge(per_kg, how="left", on=keys)
    return with_thrown_away(joined, per_kg, joined.eaten_share.map(uneaten_per_kg))


def _uneaten_masses(matching: Matching, eaten_share: float) -> list[float]:
    """Return the kg thrown away for 1 kg eaten, of each product or of each food of the diets."""
    if isinstance(matching, DietMatching):
        return list(matching.uneaten(eaten_share).values())
    return [uneaten_per_kg(pair.product.eaten_share or eaten_share) for pair in matching.pairs]


def _from_file(
    request: Study, options: JoinOptions, matches: list[Match]
) -> tuple[Matching, Study, list[ProductScore]]:
    """Return the matching, a study of the matched foods, and the scores in a file of products."""
    assert options.products is not None
    warn_unused(options.given("kilograms_per_unit"), "on a file, whose scores are for 1 kg")
    asked = listed_methods(request.score_options.method)
    texts = [x for x in asked if isinstance(x, str)]
    file_scores = read_scores(options.products, texts, options.product_columns)
    matching = _matching(file_scores.products, request, matches)
    labels = list(dict.fromkeys(score.method for score in file_scores.scores))
    # Asking for all the default methods is quicker than for some, because that result is cached.
    is_default = request.score_options.background is None and set(labels) <= set(DEFAULT_LABELS)
    score_options = replace(request.score_options, method=asked or (None if is_default else labels))
    study = _matched_study(matching, request, options, score_options)
    if is_default and not asked:
        study.scoring.keep(labels)
    return matching, study, _relabelled_scores(file_scores, study.scoring.methods)


def _from_database(
    request: Study, options: JoinOptions, matches: list[Match]
) -> tuple[Matching, Study, list[ProductScore]]:
    """Return the matching, a study of the matched foods, and the scores from a database."""
    # This import loads Brightway, which a file of products does not need.
    from bw_wastewater.products.database import read_products, score_products, warn_of_overruled

    name, project = str(options.products), request.score_options.project
    is_linked = request.score_options.background is not None
    if not is_linked:
        # The project is used only for the products. Without this, the study would call it unused.
        request.score_options.project = None
    warn_unused(options.given("product_columns"), "on a database")
    products = read_products(name, project)
    matching = _matching(products, request, matches, options.kilograms_per_unit, needs_mass=True)
    study = _matched_study(matching, request, options, request.score_options)
    matched = {pair.at: pair.product for pair in matching.pairs}
    for at, product in matched.items():
        warn_of_overruled(product.name, products[at].kilograms, product.kilograms)
    asked = listed_methods(study.score_options.method)
    after = next(iter(study.scoring.solved.values()))
    scores = score_products(name, project, matched, asked, after, is_linked=is_linked)
    return matching, study, scores


def is_file(products: object) -> bool:
    """Return whether the products are in a file or a DataFrame, and not in a database."""
    if isinstance(products, str):
        return is_file_name(products)
    if not isinstance(products, os.PathLike | pd.DataFrame):
        raise InputError(
            f"{option('products')} is a {type(products).__name__}. Give a file, a DataFrame or "
            "the name of a database."
        )
    return True


def _check_new(path: PathLike | None) -> None:
    """Refuse, before any work is done, a file for the unmatched products that already exists."""
    if path is not None:
        table_format(path)
        check_folder(path)
        if os.path.lexists(as_path(path)):
            raise InputError(f"{path} exists, and may hold your matches. Choose another name.")


def _check_diets(request: Study) -> None:
    """Refuse an intake, which has no foods, and diets that are given together with foods."""
    if intakes := [repr(diet.name) for diet in request.given_diets if diet.days is not None]:
        raise InputError(
            f"An intake of nutrients has no foods to match to products: {listed(intakes, 3)}. Give "
            "the diet as foods with their amounts, or use `score` for its end of life alone."
        )
    if request.diets and request.foods is not None:
        raise InputError(f"With {option('products')}, give either diets or single foods.")


def _matching(
    products: list[FoodProduct],
    request: Study,
    matches: list[Match],
    kilograms_per_unit: float | None = None,
    *,
    needs_mass: bool = False,
) -> Matching:
    """Return the food of each product or, for diets, the product of each food."""
    given = (matches, kilograms_per_unit)
    if request.foods is None:
        return DietMatching(products, request.diets, *given, needs_mass=needs_mass)
    return Matching(products, request.foods, *given, needs_mass=needs_mass)


def _matched_study(
    matching: Matching, request: Study, options: JoinOptions, score_options: ScoreOptions
) -> Study:
    """Return a study of the diets, or of the foods that have a product.

    What found no match is written first, if that is asked.
    """
    write_unmatched = options.write_unmatched
    if write_unmatched is not None:
        write_table(matching.unmatched(), write_unmatched)
    if not matching.pairs:
        sheet = (
            f"{option('write_unmatched')} writes one to fill in"
            if write_unmatched is None
            else f"{write_unmatched} has been written for you to fill in"
        )
        raise InputError(
            f"No product found its food. {' '.join(matching.failures())} Give "
            f"{option('matches')} a sheet with the columns product and food; {sheet}."
        )
    foods = request.given_diets or matching.foods[sorted({pair.food for pair in matching.pairs})]
    has_part = options.thrown_away and any(_uneaten_masses(matching, float(options.eaten_share)))
    return Study(foods, request.scenarios.values(), score_options, has_uneaten_part=has_part)


def _relabelled_scores(
    file_scores: ScoreFile, methods: Sequence[MethodScores]
) -> list[ProductScore]:
    """Return the file's scores that can be added to the end of life, under its methods' labels.

    Warn of each method for which the file has no such score.
    """
    written = dict.fromkeys(score.method for score in file_scores.scores)
    labels: dict[str, list[str]] = {text: [] for text in written}
    absent = []
    for method in methods:
        same = [
            x for x in written if names_method(x, method.label) or x == default_label(method.name)
        ]
        if not same:
            absent.append(method.label)
        elif file_scores.is_agribalyse and same[0] == "GWP100" and not is_ipcc_2021(method.name):
            warn(
                f"GWP100 is left out: Agribalyse's climate change is by EF 3.1, and the project's "
                f"{' | '.join(method.name)!r} weighs methane and nitrous oxide otherwise."
            )
        else:
            labels[same[0]].append(method.label)
    if absent:
        warn(f"{file_scores.where} has no score that can be added to these: {listed(absent, 5)}.")
    return [x._replace(method=label) for x in file_scores.scores for label in labels[x.method]]


def _production(
    matching: Matching,
    scores: Sequence[ProductScore],
    methods: Sequence[MethodScores],
    eaten_share: float,
) -> pd.DataFrame:
    """Return the production scores for 1 kg eaten of each product that has a food.

    Warn of the products that lack a score.
    """
    units = {method.label: method.unit for method in methods}
    factors: dict[tuple[StatedUnit, str, float | None], float] = {}
    notes: dict[tuple[str, str], str] = {}
    foods, rows = matching.foods, []
    # Products and foods name their groups differently, so the groups of only one are used.
    has_groups = any(product.group for product in matching.products)
    pairs = defaultdict(list)
    for pair in matching.pairs:
        pairs[pair.at].append(pair)
    for score, (_, product, food) in ((x, pair) for x in scores for pair in pairs[x.product]):
        if (key := (score.unit, units[score.method], product.kilograms)) not in factors:
            factors[key], said = unit_factor(*key, score.where)
            for note in said:
                notes.setdefault((score.method, note), score.where)
        share, made = product.eaten_share or eaten_share, product.cooking_yield or 1.0
        amount = score.value * factors[key] / product.food_per_kg(eaten_share)
        described = (product.code, product.group if has_groups else foods.groups[food], share)
        named = (foods.names[food], foods.codes[food], product.name, score.method)
        rows.append((*named, amount, *described, made))
    for (_, note), where in notes.items():
        warn(f"{where}, and any like it: {note}")
    if not rows:
        raise InputError(
            "No method scores both the products and their end of life, so nothing can be added. "
            f"The end of life has {', '.join(units)}. Choose another with {option('method')}."
        )
    columns = ["product", "method", "production", "product_code", "group", "eaten_share"]
    frame = pd.DataFrame(rows, columns=[*FOOD_KEY, *columns, "cooking_yield"])
    if not any(pair.product.cooking_yield for pair in matching.pairs):
        del frame["cooking_yield"]
    is_negative = (frame.production < 0) & ~frame.method.str.contains("biogenic")
    if credited := list(dict.fromkeys(frame["product"][is_negative])):
        warn(
            f"These products have a score below 0, which counts as a credit: {listed(credited, 5)}."
        )
    lacking = frame["product"][frame.production.isna()].tolist()
    if isinstance(matching, DietMatching):
        # A sheet with a row for each product and method may have no row at all for a score.
        scored, used = {(x.product, x.method) for x in scores}, set(frame.method)
        lacking += [x.product.name for x in matching.pairs for y in used if (x.at, y) not in scored]
    if lacking := list(dict.fromkeys(lacking)):
        warn(f"These products lack a score, and so a total: {listed(lacking, 10)}.")
    return frame
