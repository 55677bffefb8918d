"""The columns of a sheet of products: which is which, and which are not used or have gaps."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from bw_wastewater.errors import ON_COMMAND_LINE, InputError, did_you_mean, listed, option, warn
from bw_wastewater.files.cells import as_codes, cell_text
from bw_wastewater.files.paths import PathLike
from bw_wastewater.files.sheets import Sheet, read_sheets
from bw_wastewater.files.tables import (
    NameOf,
    Records,
    Tabular,
    as_cell,
    find_header,
    header_candidates,
    header_key,
    is_note,
    named_sheet,
    read_one_sheet,
    split_title,
)
from bw_wastewater.files.text import plain, read_toml
from bw_wastewater.files.units import scale, split_basis
from bw_wastewater.limits import MOST_PRODUCT_ROWS, check_table
from bw_wastewater.products.score_units import kilograms_in

Columns = Mapping[str, object] | PathLike

NUMBER_COLUMNS = ("eaten share", "kilograms per unit", "cooking yield")
UNIT_COLUMNS = ("unit", "per", "score unit")
_YEAR_HEADERS = ("year", "reference year", "annee", "jahr", "ano")
_QUANTITY = re.compile(
    r"\b(amount|quantit[ye]|qty|units|size|weight|mass|count|factor|multiplier)\b"
)


def products_sheet(
    source: Tabular, columns: Columns | None, name_of: NameOf
) -> tuple[Sheet, list[str]]:
    """Return the sheet of products under our headers, and the headers that these have replaced.

    `columns` has our header on the left and the file's on the right, and may have the keys `sheet`,
    `year` and `ignore`. `name_of` gives our name for a header.
    """
    where = option("product_columns") if isinstance(columns, Mapping | None) else str(columns)
    given = dict(columns or {}) if isinstance(columns, Mapping | None) else read_toml(columns)
    name, ignored = given.pop("sheet", None), given.pop("ignore", [])
    year = given.pop("year", None)
    for key in (key for key in given if not name_of(str(key))):
        raise InputError(
            f"{where}: {key!r} is not a column of ours. Put ours on the left and the file's "
            'header on the right, as in product = "Entity" or GWP100 = "Footprint".'
        )
    pairs = [*given.items()]
    pairs += [("note", x) for x in (ignored if isinstance(ignored, list | tuple) else [ignored])]
    ours = {plain(str(header)): str(key) for key, header in pairs}
    if len(ours) < len(pairs):
        raise InputError(f"{where} names a column twice. Name it once.")

    def holds_products(sheet: Sheet) -> bool:
        titles = [text for row in header_candidates(sheet) for text in row]
        return ours.keys() <= _forms(titles) if ours else any(map(name_of, titles))

    if name is None or isinstance(source, pd.DataFrame):
        what = f"products ({option('product_columns')} can name the sheet)"
        sheet = read_one_sheet(source, "The DataFrame of products", holds_products, what)
    else:
        sheet = named_sheet(read_sheets(source), name, where)
    if not (ours or holds_products(sheet)):
        first = listed(next(filter(None, header_candidates(sheet)), []), 8)
        raise InputError(
            f"{sheet.where} has no header that we know; it starts with {first[:200]!r}. Head the "
            f"columns 'product' and 'GWP100', or name them with {naming_example()}."
        )
    renamed, replaced = _renamed(sheet, ours, where, name_of) if ours else (sheet, [])
    top = find_header(renamed, name_of)
    return _of_one_year(renamed, top, sheet.rows[top], year, is_named=bool(ours)), replaced


def naming_example() -> str:
    """Return the option that names columns, with an example as the user would type it."""
    if ON_COMMAND_LINE.get():
        return '--product-columns "product=HEADER" --product-columns "GWP100=HEADER"'
    return option("product_columns", {"product": "HEADER", "GWP100": "HEADER"})


def _forms(titles: Iterable[str]) -> set[str]:
    """Return the texts by which a user can name these headers: with the unit, and without."""
    return {plain(text) for title in titles for text in (title, split_title(title)[0])}


def _of_one_year(
    sheet: Sheet, top: int, headers: Sequence[object], year: object, *, is_named: bool
) -> Sheet:
    """Return the sheet with only the rows of `year`. `headers` are the file's own, at row `top`.

    Without a choice, several years are refused in a sheet whose columns were named. In a user's own
    sheet they may be the years of the studies, so they get a warning, as an ignored column does.
    """
    at = next((i for i, x in enumerate(headers) if header_key(str(x)) in _YEAR_HEADERS), None)
    if at is None:
        if year is not None:
            raise InputError(f"{sheet.where} has no column 'Year'. Leave out the year {year}.")
        return sheet
    rows = [list(row) for row in sheet.rows]
    body = [row for row in rows[top + 1 :] if not is_note(row) and row[at] != headers[at]]
    of_rows = as_codes([cell_text(row[at]) for row in body])
    years = sorted(set(of_rows) - {""})
    said = f"{sheet.where} holds the years {listed(years, 10) or '(none)'}"
    if year is None and len(years) > 1:
        choose = f"one with year={years[-1]} in {option('product_columns')}"
        if is_named and rows[top][at] == headers[at]:
            raise InputError(f"{said}, which must not be mixed. Choose {choose}.")
        warn(f"{said}, and all of them are used. If need be, choose {choose}.")
    elif year is not None:
        if (chosen := as_codes([cell_text(as_cell(year))])[0]) not in years:
            raise InputError(f"{said}, and not {chosen}. Choose one of those.")
        # Rows are emptied and not removed, so that messages give the file's own row numbers.
        for row in (row for row, own in zip(body, of_rows, strict=True) if own != chosen):
            row[:] = [""] * len(row)
    rows[top][at] = "note"
    return replace(sheet, rows=rows)


def _renamed(
    sheet: Sheet, ours: dict[str, str], where: str, name_of: NameOf
) -> tuple[Sheet, list[str]]:
    """Replace headers by `ours`, and return the words that are lost with them.

    The file's unit stays, unless our header states one. A column gives way to one that is named.
    """
    candidates = header_candidates(sheet)
    counts = [len(ours.keys() & _forms(row)) for row in candidates]
    top = counts.index(max(counts))
    for absent in sorted(ours.keys() - _forms(candidates[top])):
        near = did_you_mean(absent, candidates[top]) or " Give its whole header."
        raise InputError(f"{where}: {sheet.where} has no column {absent!r}.{near}")
    rows, replaced = [*sheet.rows], []
    rows[top] = [*rows[top]]
    without_unit = {x: ours[x] for x in ours.keys() - map(plain, candidates[top])}
    for at, header in enumerate(map(str, rows[top])):
        name, unit = split_title(header)
        if key := ours.get(plain(header)) or without_unit.get(plain(name)):
            has_unit = split_title(key)[1] and ("|" not in key or "/" in split_title(key)[1])
            if is_mass := name_of(key) == "kilograms per unit":  # such as "weight_g"
                unit = unit or next((x for x in re.split(r"[\W_]", name) if scale(x, "kg")), "")
            rows[top][at] = f"{key} ({unit})" if unit and not has_unit else key
            replaced += [header if has_unit else name] * (key != "note" and not is_mass)
        elif name_of(header) and name_of(header) in map(name_of, ours.values()):
            rows[top][at] = "note"
    return replace(sheet, rows=rows), replaced


def check_columns(table: Records, is_agribalyse: bool) -> None:
    """Name the columns that are not used, and refuse one that may multiply the products' unit."""
    check_table(len(table.sheet.rows) - table.top - 1, MOST_PRODUCT_ROWS, table.where)
    if "method" in table.columns:
        table.require(["method", "score"])
    elif "score" in table.columns:
        table.unknown.append(table.columns.pop("score"))
    if per := table.columns.get("per"):
        texts = {f"{cell_text(cell)} {per.unit}".strip() for cell in table.cells(per)}
        is_idle = header_key(per.title) == "basis"  # it may be about something else
        if is_idle and not any(kilograms_in(text, table.where) for text in texts):
            table.unknown.append(table.columns.pop("per"))
    if not (is_agribalyse or table.columns.keys() & {"product", "food"}):
        raise InputError(
            f"{table.where} has no column 'product'. Head the products' names so, or say which "
            f"column is which with {naming_example()}."
        )
    units = table.cells(table.columns["unit"]) if "unit" in table.columns else ()
    has_bare_unit = any(scale(str(unit), "kg") not in (None, 1) for unit in set(units))
    has_bare_unit &= not any(split_basis(column.unit)[1] for column in table.columns.values())
    for column in (x for x in table.unknown if has_bare_unit and _QUANTITY.search(plain(x.title))):
        if set(table.cells(column)) - {1, "1", "1.0", "1,0", ""}:
            raise InputError(
                f"{table.where}: the scores may be for one unit, or for the {column.title!r} in "
                "that unit. Write what they are for, such as '100 g', in a column 'per', and "
                "remove the column 'unit'."
            )
    table.pass_over_unknown(NUMBER_COLUMNS)
    check_gaps(table)


def check_gaps(table: Records) -> None:
    """Warn of each "n/a" in place of a share or a mass, and of units that only some rows have."""
    names = sorted(table.columns.keys() & {*NUMBER_COLUMNS, *UNIT_COLUMNS})
    records = [x for x in (table if names else ()) if len(x.cells) > 1 or x.gaps]
    for name in names:
        stated = {x.text(name) for x in records if name in UNIT_COLUMNS} - {""}
        if rows := [x for x in records if name in x.gaps or (stated and not x.text(name))]:
            said = f"{rows[0].at(name)} has no value ({len(rows):,} such in all)"
            masses = {
                kilograms_in(x, said) if name == "per" else scale(x, "kg") or 1 for x in stated
            }
            if masses - {1}:
                raise InputError(f"{said}, unlike other rows. State the unit in every row.")
            instead = (
                f"1, or {option('eaten_share')} if that is given,"
                if name == "eaten share"
                else "the default"
            )
            warn(f"{said}, so {instead} is used.")
