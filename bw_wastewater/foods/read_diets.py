"""From a sheet to one `Diet` or many.

A sheet has foods with their amounts, or people with their intakes a day. Foods are looked up in a
food table, unless the sheet states their compositions itself, as the export of a diet tracker does.
A column such as `participant` divides the rows into diets.
"""

import re
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bw_wastewater.errors import InputError, listed, warn
from bw_wastewater.files.cells import as_codes, is_error
from bw_wastewater.files.paths import PathLike, as_path
from bw_wastewater.files.sheets import Sheet
from bw_wastewater.files.tables import Header, Table, header_candidates, read_one_sheet
from bw_wastewater.files.text import plain
from bw_wastewater.foods.composition import SOLIDS, Amounts, Mask, density_by_weight
from bw_wastewater.foods.diet import Diet, diet_of, intakes
from bw_wastewater.foods.read import FoodsOrDiets, check_and_warn, examples_folder, gather
from bw_wastewater.foods.reading.basis import NOTHING_EATEN, best_portions
from bw_wastewater.foods.reading.captions import note_warnings
from bw_wastewater.foods.reading.column_checks import unread_columns, unread_warning
from bw_wastewater.foods.reading.headers import parse_header, tokens
from bw_wastewater.foods.reading.intakes import NUMBERED, is_daily, names_people, read_intakes
from bw_wastewater.foods.reading.layout import (
    Layout,
    find_layout,
    frame_food_table,
    sheet_food_table,
)
from bw_wastewater.foods.reading.mapping import ColumnMap
from bw_wastewater.foods.reading.wide import read_wide, sort_rows
from bw_wastewater.foods.table import FoodTable, Skipped, concatenate, from_raw, with_unique_names
from bw_wastewater.substances import PROXIMATES

# The header of a column of dishes, which divides a sheet into diets only beside their foods.
_DISH = re.compile(rf"(dish|recipe){NUMBERED}")
_LONGEST_MEAL = 30  # rows
_MOST_DISSOLVED = 20  # g of solids other than fat in 100 g; milk and juices have about 10
_EMPTY = "the diet {!r} holds nothing. Give at least one food and its grams."


class _EatenRows(NamedTuple):
    """The rows of a sheet of diets, which is read as a whole: a food and its grams for each row."""

    foods: FoodTable
    grams: Amounts
    # The name of each row's diet, if the sheet has such a column.
    diets: list[str] | None
    # The rows that spoil their diet, each with that diet's name.
    faults: list[Skipped]
    is_per_portion: bool = False


def diets_in(
    path: PathLike | pd.DataFrame,
    foods: FoodsOrDiets | None,
    mapping: ColumnMap,
    *,
    name: str | None = None,
    strict: bool = False,
    is_one: bool = False,
) -> list[Diet]:
    """Return one diet for each person or dish of a sheet, or the whole sheet as one diet.

    The arguments are those of the public function `read_diet`. With `is_one`, dishes are summed
    unless `name` picks one. Warn if `foods` is given to a sheet that has its own compositions.
    """
    own = mapping if foods is None else ColumnMap()
    if isinstance(path, pd.DataFrame):
        people = [x for x in path.index.names if names_people(str(x))]
        frame = path.reset_index([x for x in people if x not in path.columns])
        table, default = frame_food_table(frame, "DataFrame"), "diet"
    else:
        sheet, default = read_one_sheet(path, "The diet", _is_diet, "a diet"), as_path(path).stem
        table = sheet_food_table(sheet, own)
    if any(is_daily(*header.pieces) for header in table.headers):
        raw, days = read_intakes(table, mapping, name or default)
        diets, has_compositions = intakes(raw, days), True
        if len(diets) == 1 and name not in raw.names:
            diets[0].name = name or diets[0].name
        diets = [diet for diet in diets if diet.name == name] or diets
        check_and_warn(concatenate([diet.foods for diet in diets]), strict=strict)
    else:
        table = _with_diet_column(table, name, is_one=is_one)
        layout = find_layout(table, own)
        has_compositions = bool(layout.amounts)
        eaten = _eaten_rows(table, layout, foods, mapping, name)
        diets = _as_diets(eaten, table.where, name, default, strict=strict)
    if has_compositions and foods is not None:
        warn(f"{table.where} states compositions itself, so the other foods were not used.")
    return diets


def _with_diet_column(table: Table, name: str | None, *, is_one: bool) -> Table:
    """Return the table with the header "diet" on its column of people or dishes, if it has one."""
    words = [" ".join(tokens(header.main)) for header in table.headers]
    roles = [parse_header(*header.pieces).role for header in table.headers]
    people = [at for at, text in enumerate(words) if names_people(text)]
    dishes = [at for at, text in enumerate(words) if _DISH.fullmatch(text)]
    others = (role for at, role in enumerate(roles) if at not in (*people, *dishes))
    # "dish, code, amount" may list ready dishes with their codes, so only a name shows ingredients.
    dishes = dishes if "name" in others else []
    if "diet" in roles or not (people or dishes):
        return table
    headers = list(table.headers)
    for at in dishes:
        headers[at] = Header(headers[at].main, below=("meal",))
    if people or not is_one or name in table.texts(dishes[0]):
        headers[(people or dishes)[0]] = Header("diet")
    return replace(table, headers=headers)


def _eaten_rows(
    table: Table, layout: Layout, foods: FoodsOrDiets | None, mapping: ColumnMap, name: str | None
) -> _EatenRows:
    """Return the rows of a sheet of foods. If the foods are looked up, only those of `name`."""
    if not layout.positions("amount", "serving") or not layout.positions("name", "code"):
        raise InputError(
            f"{table.where}: a diet needs one column of foods and one of amounts. Head them "
            "'food' and 'amount (g)'. For intakes, head each nutrient like 'protein (g/day)'."
        )
    if layout.amounts:
        return _rows_with_compositions(table, layout, mapping if foods is None else ColumnMap())
    if name in (labels := layout.texts(table, "diet") or []):
        table = table.take([row for row, label in enumerate(labels) if label == name])
    return _rows_by_lookup(table, layout, foods, mapping)


def _as_diets(
    eaten: _EatenRows, where: str, name: str | None, default: str, *, strict: bool
) -> list[Diet]:
    """Divide the rows into diets. Of several, one that is empty or has a fault is skipped."""
    found = _rows_of_each_diet(eaten.diets or [""] * len(eaten.grams), where)
    faults = {fault.name: fault for fault in reversed(eaten.faults)}
    if name in (*found, *faults):
        found = {name: found.get(name, [])}
        faults = {name: faults[name]} if name in faults else {}
    elif len({*found, *faults} - {""}) <= 1:
        found = {name or label or default: rows for label, rows in found.items()}
        faults = dict.fromkeys(found, eaten.faults[0]) if eaten.faults else {}
    for label, rows in found.items():
        if label not in faults and not eaten.grams[rows].any():
            faults[label] = Skipped(where, label, _EMPTY.format(label))
    found = {label: rows for label, rows in found.items() if label not in faults}
    if len(faults) > len(found):
        first = next(x for x in (*eaten.faults, *faults.values()) if x in faults.values())
        raise InputError(f"{first.where}: {first.reason}")

    kept = np.concatenate(list(found.values()))
    owners = np.repeat(np.arange(len(found)), [len(own) for own in found.values()])
    table, grams = eaten.foods._take(kept), eaten.grams[kept]
    doubts = table.energy_doubts
    skipped = [row for row in eaten.foods.skipped if row.reason != NOTHING_EATEN]
    skipped += [
        x._replace(reason=f"{x.reason} This whole diet is left out.") for x in faults.values()
    ]
    foods = _food_numbers(table, eaten.is_per_portion)
    distinct = table._take(np.unique(foods, return_index=True)[1])
    check_and_warn(replace(distinct, skipped=skipped, energy_doubts=doubts), strict=strict)

    table, grams, owners = _summed(table, grams, owners, foods, eaten.is_per_portion)
    starts = np.searchsorted(owners, np.arange(len(found) + 1)).tolist()
    diets = [
        diet_of(label, with_unique_names(table._take(own))[0], grams[own] / 1000)
        for label, own in zip(found, map(slice, starts, starts[1:]), strict=True)
    ]
    diets[0].foods.skipped.extend(skipped)
    diets[0].foods.notes.extend(dict.fromkeys(doubts.values()))
    return diets


def _food_numbers(table: FoodTable, is_per_portion: bool) -> NDArray[Any]:
    """Return a number for each row, which is the same for rows of the same food."""
    if is_per_portion:
        return pd.factorize(table.names)[0]
    keys = [table.names, table.codes, *table.columns.values(), *table.gsd.values()]
    frame = pd.DataFrame(dict(enumerate(keys)))
    return frame.groupby(list(frame), sort=False).ngroup().to_numpy()


def _summed(
    table: FoodTable,
    grams: Amounts,
    owners: NDArray[np.intp],
    foods: NDArray[np.intp],
    is_per_portion: bool,
) -> tuple[FoodTable, Amounts, NDArray[np.intp]]:
    """Return each food of each diet once, with its total grams and the number of its diet.

    A tracker rounds its figures, so two portions of one food differ slightly in composition. Their
    mean is weighted by their grams, which keeps the total of every constituent.
    """
    rows, _ = pd.factorize(owners * len(foods) + foods)
    total = np.bincount(rows, grams).astype(float)
    heaviest = pd.Series(grams).groupby(rows).idxmax().to_numpy()
    once = replace(table, energy_doubts={})._take(heaviest)
    if is_per_portion:
        for name, amounts in table.columns.items():
            once.columns[name] = (np.bincount(rows, grams * amounts) / total).round(12)
    return once, total, owners[heaviest]


def _rows_of_each_diet(labels: list[str], where: str) -> dict[str, list[int]]:
    """Return the rows under each name in the column `diet`. One name alone covers all rows."""
    found: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        found.setdefault(label, []).append(row)
    for label in filter(is_error, found):
        raise InputError(f"{where}: the column of diets has the error {label}. Replace it.")
    spelt: dict[str, str] = {}
    firsts = {label: spelt.setdefault(plain(label).strip(" .,;"), label) for label in found}
    if twins := [f"{first!r} and {label!r}" for label, first in firsts.items() if label != first]:
        warn(f"{where}: these diets differ only in spelling, and stay apart: {listed(twins, 3)}.")
    if "" in found and len(found) > 2:
        raise InputError(f"{where}: the column of diets has empty cells. Name each row's diet.")
    return {max(found): list(range(len(labels)))} if "" in found else found


def _is_diet(sheet: Sheet) -> bool:
    """Return whether a sheet has a header with foods and their amounts, or with an intake."""
    if any(is_daily(cell) for row in header_candidates(sheet) for cell in row):
        return True
    rows = ({parse_header(cell).role for cell in row} for row in header_candidates(sheet))
    return any("amount" in roles and roles & {"name", "code"} for roles in rows)


def _rows_with_compositions(table: Table, layout: Layout, mapping: ColumnMap) -> _EatenRows:
    """Return the rows of a sheet that states the composition of each of its foods."""
    given = set(filter(layout.gives, PROXIMATES))
    if not ({"protein", "fat", "carbohydrate"} <= given or {"water"} < given):
        raise InputError(
            f"{table.where}: columns of nutrients stand for each food's whole composition, and "
            "these are too few. Remove them, so that the foods are looked up; or give protein, "
            "fat and carbohydrate."
        )
    raw = read_wide(table, layout, mapping, is_diet=True)
    sizes, by_volume, faults = raw.portions  # type: ignore[misc]
    spoilt = []
    if not raw.is_per_portion:  # a skipped row would change its diet
        labels = raw.diets or [""] * len(sizes)
        unusable = sorted((faults | raw.skipped).items())
        spoilt = [Skipped(raw.label(row), labels[row], reason) for row, reason in unusable]
        if spoilt and len(set(labels) - {""}) <= 1:
            raise InputError(f"{spoilt[0].where}: {spoilt[0].reason}")
        raw.is_plain = True
    raw.groups = None  # a tracker's groups are meals
    eaten = from_raw(raw)
    diets = raw.diets and [raw.diets[row] for row in raw.kept]
    if spoilt:
        eaten = replace(eaten, skipped=[])
    elif lost := sorted({*(raw.diets or ())} - {*(diets or ()), ""}):
        spoilt = [Skipped(table.where, label, _EMPTY.format(label)) for label in lost]
    grams = _grams(eaten, sizes[raw.kept], by_volume[raw.kept])
    if sums := [raw.label(raw.kept[row]) for row in _subtotals(eaten, grams)]:
        warn(
            f"These rows are the sum of the rows next to them, and were counted as foods: "
            f"{listed(sums, 3)}. Remove any that is a subtotal, or name it 'total'."
        )
    return _EatenRows(eaten, grams, diets, spoilt, raw.is_per_portion)


def _subtotals(eaten: FoodTable, grams: Amounts) -> list[int]:
    """Return the rows whose mass and nutrients are those of the rows just above or below."""
    nutrients = [grams * eaten.columns[name] / 100 for name in ("protein", "fat", "carbohydrate")]
    own = np.nan_to_num([grams, *nutrients]).T
    running, names = np.vstack([np.zeros(4), own.cumsum(axis=0)]), eaten.names
    is_sum, is_new = np.zeros(len(own), dtype=bool), names[1:] != names[:-1]
    for count in range(2, min(len(own), _LONGEST_MEAL)):
        sums = running[count:] - running[:-count]
        above = np.isclose(own[count:], sums[:-1], rtol=0.01, atol=0.1).all(axis=1)
        below = np.isclose(own[:-count], sums[1:], rtol=0.01, atol=0.1).all(axis=1)
        is_sum[count:] |= above & is_new[count - 1 :]
        is_sum[:-count] |= below & is_new[: 1 - count]
    return np.flatnonzero(is_sum & (sum(nutrients) > 1)).tolist()


def _rows_by_lookup(
    table: Table, layout: Layout, foods: FoodsOrDiets | None, mapping: ColumnMap
) -> _EatenRows:
    """Return the rows of a sheet of foods and amounts, with each food looked up in `foods`.

    Warn of each food that was found by its words, and not by its exact name.
    """
    table, rows = sort_rows(table, layout)
    sized = layout.positions("amount", "serving")
    sizes, by_volume, faults = best_portions(table, layout, sized)[1]
    layout.consulted.update(layout.firsts("code"))
    unread = unread_columns(table, layout, is_diet=True)
    notes = note_warnings(table, layout, is_open=False, is_diet=True)
    for warning in chain(*rows.messages(table.where), unread_warning(table, unread), notes):
        warn(warning)
    if foods is None:
        mapping = ColumnMap()  # it was for the diet's own sheet
    food_table, renamed = gather(
        examples_folder() / "foods.csv" if foods is None else foods, mapping
    )
    shared = {name.rpartition(" (")[0] for name in renamed}
    keys, found, inexact = layout.firsts("code", "name"), {}, {}
    named = list(zip(*(as_codes(table.texts(at)) for at in keys), strict=True))
    for index, texts in enumerate(named):
        if texts in found:
            continue
        if not (query := next(filter(None, texts), "")):
            raise InputError(f"{table.locate(index)} names no food. Name one, or remove the row.")
        try:
            found[texts] = at = food_table._search.one(query)
        except InputError as error:
            more = " Only the example foods were searched: give a table." if foods is None else ""
            title = str(table.headers[keys[texts.index(query)]])
            raise InputError(f"{table.locate(index)}, column {title!r}: {error}{more}") from None
        name, code = food_table.names[at], food_table.codes[at]
        if name in shared and query != code:
            warn(
                f"{table.where}: several foods are named {name!r}, and the first was taken. Give "
                "them different names."
            )
        elif plain(query).lstrip("0") not in (plain(name), plain(code).lstrip("0")):
            inexact[query] = name
        elif texts[-1] not in ("", query) and set(tokens(texts[-1])).isdisjoint(tokens(name)):
            inexact[f"{texts[-1]} ({query})"] = name  # the code may be of a person or a row
    if inexact:
        pairs = [f"{query!r} as {name!r}" for query, name in inexact.items()]
        warn(f"{table.where}: foods were picked by their words or codes: {listed(pairs)}.")
    taken, diets = food_table._take([found[texts] for texts in named]), layout.texts(table, "diet")
    spoilt = [Skipped(table.locate(x), diets[x] if diets else "", y) for x, y in faults.items()]
    return _EatenRows(taken, _grams(taken, sizes, by_volume), diets, spoilt)


def _grams(eaten: FoodTable, sizes: Amounts, by_volume: Mask) -> Amounts:
    """Return the portions in g. One in ml is converted by the estimated density of its food."""
    columns = eaten.columns
    solids = np.sum([columns[name] for name in SOLIDS if name in columns], axis=0)
    density = density_by_weight(columns["alcohol"], columns["fat"], solids)
    if dry := [repr(x) for x in dict.fromkeys(eaten.names[by_volume & (solids > _MOST_DISSOLVED)])]:
        warn(f"Volumes were weighed as if these were liquids: {listed(dry, 5)}. Give their grams.")
    return sizes * np.where(by_volume, density, 1)
