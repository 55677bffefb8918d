"""Finding the tables of foods in files, folders, archives and DataFrames.

A source may hold a wide table, a long table with other files that belong to it, or several
sheets. Sheets with different foods are all read. Sheets with different constituents of the same
foods are joined, so that each food occurs once.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bw_wastewater.errors import InputError, listed
from bw_wastewater.files.cells import starts_with_number
from bw_wastewater.files.paths import PathLike, as_path, read_bytes
from bw_wastewater.files.sheets import (
    Sheet,
    TableFile,
    files_in_archive,
    files_in_folder,
    parse_sheets,
    table_file,
)
from bw_wastewater.files.tables import (
    ROWS_SEARCHED,
    Table,
    frame_sheet,
    named_sheet,
    warn_of_other_sheets,
)
from bw_wastewater.foods.composition import CARBOHYDRATES, CONSTITUENTS, RawFoodTable
from bw_wastewater.foods.reading.captions import names_100_ml
from bw_wastewater.foods.reading.column_checks import MAIN_CONSTITUENTS
from bw_wastewater.foods.reading.layout import (
    Layout,
    find_layout,
    frame_food_table,
    may_be_header,
    sheet_food_table,
    substances_named,
)
from bw_wastewater.foods.reading.long import LazyTable, widen
from bw_wastewater.foods.reading.mapping import ColumnMap
from bw_wastewater.foods.reading.national_tables import (
    COFID_SHEETS,
    which_cofid_sheet,
    with_usda_header,
)
from bw_wastewater.foods.reading.wide import read_wide

# The roles that end up in a food's composition.
_MODEL_ROLES = {*CONSTITUENTS, *CARBOHYDRATES, "salt", "abv"}


def read_files(given: Sequence[PathLike], mapping: ColumnMap) -> list[RawFoodTable]:
    """Return the raw tables in some files, folders and archives."""
    paths = list(map(as_path, given))
    raw_tables: list[RawFoodTable] = []
    taken: set[str] = set()  # the files that were read as part of another file's table
    for path in (path for path in paths if str(path) not in taken):
        if path.is_dir():
            files = files_in_folder(path) or files_in_folder(path, "*/*")
            raw_tables += _read_folder(files, str(path), mapping)
        elif files := files_in_archive(data := read_bytes(path), str(path)):
            raw_tables += _read_folder(files, str(path), mapping)
        else:
            sheets = _named_sheets(parse_sheets(data, str(path)), mapping)
            others = [table_file(other) for other in paths if other != path and other.is_file()]
            raw_tables += _read_file(path, sheets, others, taken, mapping)
    return raw_tables


def read_frame(frame: pd.DataFrame, mapping: ColumnMap) -> RawFoodTable:
    """Return the raw table in a DataFrame, which may be wide or long."""
    table, top = frame_food_table(frame, "DataFrame"), frame.head(ROWS_SEARCHED)
    lazy = LazyTable("", table.headers, lambda: table, mapping)
    if lazy.is_long:
        return _read_table(widen(lazy, []), mapping)
    if frame.columns.nlevels == 1:
        indexed = top.reset_index(allow_duplicates=True)
        _refuse_vertical(frame_sheet(indexed, table.where), mapping)
        if _has_header_in_rows(frame_sheet(top, table.where), mapping):
            return _read_sheets([frame_sheet(frame, table.where)], mapping)[0]
    return _read_table(table, mapping)


def _has_header_in_rows(top: Sheet, mapping: ColumnMap) -> bool:
    """Return whether a part of the header is among the rows of a DataFrame.

    That happens when pandas has taken a title for the header, or a row of units for a food.
    """
    with suppress(InputError):
        return _holds_foods(top, mapping) and sheet_food_table(top, mapping).locate(0) != top.at(1)
    return False


def _read_table(table: Table, mapping: ColumnMap) -> RawFoodTable:
    return read_wide(table, find_layout(table, mapping), mapping)


def _read_file(
    path: Path, sheets: list[Sheet], others: list[TableFile], taken: set[str], mapping: ColumnMap
) -> list[RawFoodTable]:
    """Return the raw tables in one file, with the help of other files if it needs them.

    `others` are the other files that the user gave. Those that belong to this file's table are
    added to `taken`, so that they are not read a second time.
    """
    own = list(_lazy_tables(sheets, lambda: sheets, path.stem, mapping))
    if own and (not _is_wide(sheets, mapping) or (len(own) == 1 and own[0].is_long)):
        files = {x.where: x for x in (*others, *files_in_folder(path.parent))}
        files.pop(str(path), None)
        first_rows = {where: file.first_rows()[:1] for where, file in files.items()}
        beside = _first_tables([(file, first_rows[file.where]) for file in files.values()], mapping)
        if raw := _read_long(own, beside, mapping):
            used = {lazy.name for lazy in beside if lazy.is_used}
            for other in others:  # the user may have given every file of a download
                is_rest = Path(other.where).parent == path.parent or other.name in used
                is_own = any(x.is_long and x.name == other.name and not x.is_used for x in beside)
                if is_rest and not is_own and not _is_wide(first_rows[other.where], mapping):
                    taken.add(other.where)
            return [raw]
    if len(sheets) == 1 and (half := which_cofid_sheet(sheets[0])):
        for file in _other_cofid_sheet(path, COFID_SHEETS[half == COFID_SHEETS[0]], others):
            sheets = [*sheets, *file.sheets()]
            taken.add(file.where)
    return _read_sheets(sheets, mapping)


def _read_folder(files: list[TableFile], where: str, mapping: ColumnMap) -> list[RawFoodTable]:
    """Read a folder or an archive. It must hold one long table, one wide table, or CoFID."""
    first_rows = [(file, file.first_rows()) for file in files]
    found = [file for file, top in first_rows if _is_wide(top, mapping)]
    if raw := _read_long(_first_tables(first_rows, mapping), [], mapping):
        return [raw]
    halves = [file for file, top in first_rows if len(top) == 1 and which_cofid_sheet(top[0])]
    if len(halves) != len(COFID_SHEETS) and len(found) != 1:
        raise InputError(
            f"{where} holds {len(found) or 'no'} tables of foods. Name the file to read, after "
            "unpacking it if it is in an archive."
        )
    sheets = [sheet for file in halves or found for sheet in file.sheets()]
    return _read_sheets(_named_sheets(sheets, mapping), mapping)


def _read_long(
    own: list[LazyTable], beside: list[LazyTable], mapping: ColumnMap
) -> RawFoodTable | None:
    """Read the long table in `own`, or one in `beside` that looks up names in `own`.

    Return None if there is no such table.
    """
    lazy_tables = [*own, *beside]
    for lazy in sorted(lazy_tables, key=lambda lazy: (lazy not in own, len(lazy.name))):
        if lazy.is_long and (lazy in own or any(set(lazy.keys) & set(x.keys) for x in own)):
            table = widen(lazy, [other for other in lazy_tables if other is not lazy])
            if lazy in own or any(other.is_used for other in own):
                lazy.is_used = True
                return _read_table(table, mapping)
    return None


def _lazy_tables(
    first_rows: list[Sheet], whole: Callable[[], list[Sheet]], name: str, mapping: ColumnMap
) -> Iterator[LazyTable]:
    """Yield a lazy table for each sheet that has a known header. `whole` reads all the rows."""
    for at, top in enumerate(first_rows):

        def read(at: int = at) -> Table:
            return sheet_food_table(whole()[at], mapping, is_wide=False)

        with suppress(InputError):
            start = replace(top, rows=top.rows[:30])
            headers = sheet_food_table(start, mapping, is_wide=False).headers
            yield LazyTable(top.name if len(first_rows) > 1 else name, headers, read, mapping)


def _first_tables(
    files: list[tuple[TableFile, list[Sheet]]], mapping: ColumnMap
) -> list[LazyTable]:
    """Return the lazy table on the first sheet of each file. Each file comes with its top rows."""
    return [
        x for file, top in files for x in _lazy_tables(top[:1], file.sheets, file.name, mapping)
    ]


def _is_wide(sheets: list[Sheet], mapping: ColumnMap) -> bool:
    """Return whether a sheet holds a wide table of foods, and not just a list of components."""
    for sheet in (sheet for sheet in sheets if _holds_foods(sheet, mapping)):
        lazy = next(_lazy_tables([sheet], lambda: sheets, "", mapping), None)
        if not (lazy and "component" in lazy.roles):
            return any(starts_with_number(cell) for row in sheet.rows[:100] for cell in row)
    return False


def _other_cofid_sheet(path: Path, half: str, given: list[TableFile]) -> list[TableFile]:
    """Return the file with CoFID's other sheet, from the files given or from the same folder."""
    named = [file for file in files_in_folder(path.parent) if half in file.name.lower()]
    for files in (given, named):
        found = [x for x in files if [which_cofid_sheet(top) for top in x.first_rows()] == [half]]
        if len(found) > 1:
            raise InputError(
                f"{path}: several files may be CoFID's {half}: "
                f"{', '.join(file.name for file in found)}. Give the right one too."
            )
        if found:
            return found
    return []


# Which sheets hold foods


def _named_sheets(sheets: list[Sheet], mapping: ColumnMap) -> list[Sheet]:
    """Return the sheet that the mapping names, or all sheets if it names none."""
    is_named = mapping.sheet is not None and sheets[0].name
    return [named_sheet(sheets, mapping.sheet, mapping.where)] if is_named else sheets


def _holds_foods(sheet: Sheet, mapping: ColumnMap) -> bool:
    """Return whether a sheet has a header that names constituents."""
    if len(sheet.rows[0]) > 500 and _is_vertical(sheet, mapping, 0):
        return False
    rows = with_usda_header(sheet).rows[:ROWS_SEARCHED]
    named = (substances_named(row, mapping) & _MODEL_ROLES for row in rows if may_be_header(row))
    most = max(map(len, named), default=0)
    return most > 0 and not _is_vertical(sheet, mapping, most)


def _is_vertical(sheet: Sheet, mapping: ColumnMap, most: int) -> bool:
    """Return whether the constituents run down a column, as on a nutrition label.

    `most` is the highest number of constituents that any one row names.
    """
    for column in list(zip(*sheet.rows[:ROWS_SEARCHED], strict=True))[:3]:
        down = substances_named(column, mapping)
        has_main = len(down & {"protein", "fat", *CARBOHYDRATES}) > 1
        if has_main and (most < 2 or len(down) > 2 * most):
            return True
    return False


def _refuse_vertical(sheet: Sheet, mapping: ColumnMap) -> None:
    """Refuse a sheet that has its constituents down a column, and not in a header."""
    if not _holds_foods(sheet, mapping) and _is_vertical(sheet, mapping, 0):
        raise InputError(
            f"{sheet.where} has its constituents down a column. Give one food a row, under a "
            "header such as name,fat,carbohydrate,protein,salt; or use Food.from_label."
        )


# Choosing and joining sheets


class _Candidate(NamedTuple):
    """A sheet's table and its layout, before it is decided whether to read it."""

    table: Table
    layout: Layout

    @property
    def main_count(self) -> int:
        """The number of main constituents that the table gives."""
        return sum(map(self.layout.gives, MAIN_CONSTITUENTS))

    def merit(self) -> tuple[int, ...]:
        """Return a key by which the best table is the highest.

        The best has the most main constituents. After that, amounts by weight are preferred, then
        more constituents, and then fewer rows.
        """
        by_weight = not any(column.unit.by_volume for column in self.layout.weights)
        by_weight &= not names_100_ml(self.table.sheet_name)
        roles = {column.role for column in self.layout.weights} & _MODEL_ROLES
        return self.main_count, by_weight, len(roles), -len(self.table)


def _read_sheets(sheets: list[Sheet], mapping: ColumnMap) -> list[RawFoodTable]:
    """Return the raw tables on some sheets, with a note or a warning on the sheets not read."""
    found = [sheet for sheet in sheets if _holds_foods(sheet, mapping)]
    if not found:
        _refuse_vertical(sheets[0], mapping)
    candidates, errors = [], []
    notes = [sheet for sheet in sheets if found and sheet not in found]
    for sheet in found or sheets[:1]:
        try:
            table = sheet_food_table(with_usda_header(sheet).with_notes(notes), mapping)
            candidates.append(_Candidate(table, find_layout(table, mapping)))
        except InputError as error:  # it lacks rows, or a column that the mapping names
            errors.append(error)
    if not candidates:
        raise errors[0]
    raw_tables = _read_candidates(candidates, mapping)
    first = raw_tables[0]
    if list(map(which_cofid_sheet, sheets)) == [COFID_SHEETS[0]]:
        first.warnings.append(
            f"{sheets[0].where}: CoFID's Inorganics sheet was not found, so there are no minerals "
            "and phosphorus is estimated. Give that sheet too."
        )
    used = {read.source for raw in raw_tables for read in raw.columns_read}
    if first.is_plain:
        warn_of_other_sheets(sheets, [sheet for sheet in sheets if sheet.where in used])
    elif others := [repr(sheet.name) for sheet in sheets if sheet.where not in used]:
        first.notes.append(f"{first.where}: sheets not read: {listed(others)}.")
        if len(found) > len(used) and not first.is_national:
            first.choices.insert(0, "this sheet, as others repeat its foods or have too little")
    return raw_tables


def _read_candidates(candidates: list[_Candidate], mapping: ColumnMap) -> list[RawFoodTable]:
    """Read the best table, and those of the others that may add foods or constituents."""
    best, *others = sorted(candidates, key=_Candidate.merit, reverse=True)
    if best.layout.known_table and not best.main_count:
        raise InputError(
            f"{best.table.where} has {best.layout.known_table.name}'s minerals only. Give its "
            "Proximates sheet too, or put that file in the same folder."
        )
    raw_tables = [read_wide(*best, mapping)]
    for candidate in others:
        _add_candidate(raw_tables, candidate, best, mapping)
    order = [candidate.table.where for candidate in candidates]
    return sorted(raw_tables, key=lambda raw: order.index(raw.where))


def _add_candidate(
    raw_tables: list[RawFoodTable], candidate: _Candidate, best: _Candidate, mapping: ColumnMap
) -> None:
    """Read one more table, if it may add foods or constituents to the `best` one.

    It is joined to a table with the same foods, or else added to `raw_tables`.
    """
    layout, is_poorer = candidate.layout, candidate.main_count < best.main_count
    adds_phosphorus = layout.gives("phosphorus") and "phosphorus" not in raw_tables[0].columns
    if is_poorer and not layout.positions("name", "code"):
        if adds_phosphorus:
            read_wide(*candidate, mapping)  # this raises the error for a table without names
        return
    is_new = _new_roles(raw_tables[0], {column.role for column in layout.weights})
    if not (best.layout.is_plain or candidate.main_count > 1 or is_new):
        return
    is_part = is_poorer and (candidate.main_count < 2 or not raw_tables[0].is_plain)
    if is_part:
        layout.is_plain &= raw_tables[0].is_plain
    try:
        raw = read_wide(*candidate, mapping, is_part=is_part)
    except InputError as error:
        if raw_tables[0].is_plain or (is_new and layout.gives("phosphorus")):
            raise
        raw_tables[0].warnings.append(f"A sheet was not read. {str(error).splitlines()[0]}")
        return
    for whole in raw_tables:
        matches = _matches(whole, raw)
        shared = len(set(matches[matches >= 0].tolist()))
        is_within = is_poorer and shared > min(len(raw.names), len(whole.names)) / 2
        has_no_new_food = shared >= len(set(_food_keys(raw, whole)))
        if is_within or (has_no_new_food and _repeats(whole, raw, matches)):
            _add_constituents(whole, raw, matches)
            return
    if not is_part:
        raw_tables.append(raw)
    elif raw_tables[0].is_plain or "phosphorus" not in raw_tables[0].columns:
        raise InputError(
            f"{raw_tables[0].where} and {raw.where} hold different foods and different columns. "
            'Keep one, or choose with sheet = "..." in a column mapping.'
        )
    else:
        raw_tables[0].warnings.append(f"{raw.where} was not read: it lacks main constituents.")


def _food_keys(raw: RawFoodTable, other: RawFoodTable) -> Sequence[object]:
    """Return what identifies each food of `raw` when it is compared with `other`.

    That is the code, together with the name if the code is not unique. If one of the tables has no
    codes, it is the name. Foods that still cannot be told apart are numbered in their order.
    """
    keys: Sequence[object] = raw.names
    if raw.codes and other.codes:
        counts, pairs = Counter(raw.codes), zip(raw.codes, raw.names, strict=True)
        keys = [(code, name if counts[code] > 1 or not code else "") for code, name in pairs]
    numbers: dict[object, Iterator[int]] = defaultdict(count)
    return [(key, next(numbers[key])) for key in keys]


def _matches(whole: RawFoodTable, part: RawFoodTable) -> np.ndarray:
    """Return for each food of `whole` its row in `part`, or -1 if it is not there."""
    rows = {key: index for index, key in enumerate(_food_keys(part, whole))}
    return np.array([rows.get(key, -1) for key in _food_keys(whole, part)])


def _repeats(whole: RawFoodTable, raw: RawFoodTable, matches: np.ndarray) -> bool:
    """Return whether `raw` only repeats the foods of `whole`, with equal figures or per 100 ml.

    A sheet of the same foods after cooking has other figures, so it is not a repeat.
    """
    is_shared = matches >= 0
    by_volume = raw.per_100_ml.all() and not whole.per_100_ml.any()
    agree = [
        np.isclose(whole.total(name)[is_shared], raw.total(name)[matches[is_shared]], rtol=0.02)
        for name in set(whole.columns) & set(raw.columns)
    ]
    return bool(by_volume or np.all(agree, axis=0).mean() > 0.9)


def _new_roles(raw: RawFoodTable, roles: set[str]) -> set[str]:
    """Return the roles that a table lacks and needs. Any form of carbohydrate stands for all."""
    given = {*raw.columns, *(CARBOHYDRATES if raw.columns.keys() & CARBOHYDRATES else ())}
    return roles & {*_MODEL_ROLES, "energy"} - given


def _add_constituents(whole: RawFoodTable, part: RawFoodTable, matches: np.ndarray) -> None:
    """Add to `whole` the constituents that only `part` has."""
    new = _new_roles(whole, set(part.columns))
    if not new or part.per_100_ml.all():
        return
    for name in new:
        whole.columns[name] = np.where(matches >= 0, part.columns[name][matches], np.nan)
    names = set(whole.names)
    pairs = ((own, part.names[at]) for own, at in zip(whole.names, matches, strict=True) if at >= 0)
    if crossed := [f"{own!r} with {x!r}" for own, x in pairs if x != own and x in names]:
        whole.warnings.append(f"{part.where}: its codes joined {listed(crossed, 3)}. Check them.")
    whole.columns_read += part.columns_read
    whole.warnings += part.warnings
    whole.is_national &= part.is_national
    whole.skip_or_refuse_all(
        np.isin(matches, list(part.skipped)),
        lambda index: f"{part.locate(matches[index])}: {part.skipped[matches[index]]}",
    )
