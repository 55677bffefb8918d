"""Reading foods and diets, and the example files."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from bw_wastewater.errors import InputError, did_you_mean, listed, option, warn
from bw_wastewater.files.paths import PathLike
from bw_wastewater.foods.diet import Diet
from bw_wastewater.foods.read import (
    FoodsOrDiets,
    check_and_warn,
    examples_folder,
    gather,
)
from bw_wastewater.foods.read_diets import diets_in
from bw_wastewater.foods.reading.mapping import Columns, read_mapping, writing_mapping
from bw_wastewater.foods.table import FoodTable, Query, as_queries


def read_foods(
    *paths: FoodsOrDiets,
    food: Query | Iterable[Query] | None = None,
    columns: Columns | None = None,
    strict: bool = False,
    write_mapping: PathLike | None = None,
) -> FoodTable:
    """Read foods from plain food files, or from composition tables as they are downloaded.

    Parameters
    ----------
    *paths : str, path, DataFrame, Food, FoodTable, Diet, or a list of these
        A path is a table as text, JSON, xlsx, xls or ods, or a folder or zip that holds one.
    food : str, int, or a list, Series, array or generator of these, optional
        Take only the foods with that code or whole name or, failing that, with all those words
        in their name. An empty list takes all foods, with a warning.
    columns : dict, str or path, optional
        A mapping, or a TOML file of one, for columns that are not recognised, as in
        ``{"P": {"column": "Fosforas", "unit": "mg"}, "ignore": ["Spalva"]}``.
    strict : bool, default False
        Refuse estimates. A food that needs one is an error in a plain food file, and is skipped
        in any other table.
    write_mapping : str or path, optional
        Write a TOML file that you can edit and then give as `columns`. It is written even if the
        table cannot be read. An existing file with other content is not overwritten.

    Returns
    -------
    FoodTable
        Compositions in g per 100 g as eaten. Its `explain` shows how each column was read.

    Raises
    ------
    InputError
        If a table cannot be read without guessing. The message lists every column in doubt.

    Examples
    --------
    >>> foods = bww.read_foods(bww.fixture_path("foods.csv"), food=["broccoli", "cheddar"])
    >>> foods["cheddar"].protein
    25.4
    """
    mapping = read_mapping(columns)
    with writing_mapping(mapping, write_mapping):
        table, renamed = gather(paths, mapping, strict=strict)
    if food is not None and (queries := as_queries(food)):
        table = table.select(queries)
    elif food is not None:
        warn(f"{option('food')} is empty, so all {len(table):,} foods are taken.")
    check_and_warn(table, renamed, strict=strict)
    return table


def read_diet(
    path: PathLike | pd.DataFrame,
    foods: FoodsOrDiets | None = None,
    *,
    name: str | None = None,
    columns: Columns | None = None,
    strict: bool = False,
    write_mapping: PathLike | None = None,
) -> Diet:
    """Read a meal or a diet: foods with the amounts eaten.

    Parameters
    ----------
    path : str, path or DataFrame
        A sheet with the columns ``food`` (or ``code``) and ``amount``, with a unit of mass or
        volume. It may have each food's composition too, per 100 g or, as in a diet tracker's
        export, for each portion. Headers such as ``protein (g/day)`` make it a person's intake.
    foods : optional
        The table in which each row's food is looked up, in any form that `read_foods` takes. By
        default it is `example_foods`. A sheet with compositions needs none.
    name : str, optional
        The diet's name; by default the name of the file. If the sheet has a column ``diet`` that
        names several diets, `name` picks one of them. It can pick a dish too; otherwise the
        dishes are summed.
    columns : dict, str or path, optional
        A column mapping, as for `read_foods`. It applies to `foods` if that is given, and
        otherwise to the sheet.
    strict : bool, default False
        Refuse a food that needs an estimate.
    write_mapping : str or path, optional
        Write a TOML file that you can edit and then give as `columns`, as `read_foods` does.

    Returns
    -------
    Diet
        A food listed twice is summed, over all the days that the sheet covers. Rows of a
        tracker's export that cannot be weighed are in ``diet.foods.skipped``, with a warning.

    Examples
    --------
    >>> day = bww.read_diet(bww.fixture_path("diet.csv"))
    >>> round(float(day.kilograms.sum()), 1)
    3.2
    """
    mapping = read_mapping(columns)
    with writing_mapping(mapping, write_mapping):
        diets = diets_in(path, foods, mapping, name=name, strict=strict, is_one=True)
    if len(diets) > 1:
        names = listed([repr(diet.name) for diet in diets], 5)
        raise InputError(
            f"The sheet holds the diets {names}. Pick one with {option('name')}, or use read_diets."
        )
    return diets[0]


def read_diets(
    path: PathLike | pd.DataFrame,
    foods: FoodsOrDiets | None = None,
    *,
    columns: Columns | None = None,
    strict: bool = False,
    write_mapping: PathLike | None = None,
) -> list[Diet]:
    """Read a survey or a list of recipes: a diet for each person or dish.

    Parameters
    ----------
    path : str, path or DataFrame
        A sheet as for `read_diet`, with a column ``diet``, ``participant`` or ``dish``. If its
        headers are such as ``protein (g/day)``, each row is one person's intake.
    foods, columns, strict, write_mapping : optional
        As for `read_diet`.

    Returns
    -------
    list of Diet
        In the order of the sheet. A person with no food, or with an impossible amount, is left out
        with a warning, and is listed in ``foods.skipped`` of the first diet.

    Examples
    --------
    >>> people = bww.read_diets(bww.fixture_path("intakes.csv"))
    >>> people[0]
    <Diet '1': the intake of 1 day>
    """
    mapping = read_mapping(columns)
    with writing_mapping(mapping, write_mapping):
        return diets_in(path, foods, mapping, strict=strict)


def example_foods() -> FoodTable:
    """Return the boiled broccoli of the model's paper, and 28 everyday foods and drinks.

    Returns
    -------
    FoodTable
        None of its foods needs an estimate.

    References
    ----------
    Muñoz et al. (2007), Box 1; CoFID 2021 (Public Health England); Ciqual 2020 (Anses).

    Examples
    --------
    >>> bww.example_foods()["broccoli"].water
    91.1
    """
    return read_foods(fixture_path("foods.csv"))


def fixture_path(name: str) -> Path:
    """Return the path of an example file that comes with the package.

    Parameters
    ----------
    name : str
        Such as "foods.csv", "diet.csv" or "tables/other.toml".

    Returns
    -------
    Path

    Examples
    --------
    >>> bww.fixture_path("diet.csv").name
    'diet.csv'
    """
    folder = examples_folder()
    known = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))
    if name not in known:
        hint = did_you_mean(str(name), known) or f" Choose from {', '.join(known)}."
        raise InputError(f"There is no example file {name!r}.{hint}")
    return folder / name
