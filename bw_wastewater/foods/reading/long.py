"""Reshaping a long table, which has one value a row, into a wide table with one food a row.

A long table often holds only codes, as in FoodData Central and Fineli. The names of its foods,
groups and components are then looked up in the other files of the same download. A component
is anything that such a table gives a value for, such as protein or a vitamin.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from bw_wastewater.errors import InputError, warn
from bw_wastewater.files.cells import Cell, as_codes, cell_text, is_gap
from bw_wastewater.files.paths import check_cells
from bw_wastewater.files.tables import Header, Table
from bw_wastewater.files.text import plain
from bw_wastewater.files.units import scale
from bw_wastewater.foods.reading.column_checks import may_matter, unread_warning
from bw_wastewater.foods.reading.headers import AMOUNTS, UNKNOWN, parse_header
from bw_wastewater.foods.reading.mapping import ColumnMap

# For the labels of each component: the value and its unit, by the row of the food.
_ValuesByComponent = dict[tuple[str, ...], dict[int, tuple[Cell, str]]]

_FOOD_ROLES = ("name", "code", "group", "basis", "serving", "amount", "density")
# The kinds of rows in FoodData Central's list of foods that are only samples.
_SAMPLES = ("sample_food", "sub_sample_food", "market_acquisition", "agricultural_acquisition")


@dataclass(eq=False)
class LazyTable:
    """A table of which only the header is read until its rows are needed."""

    name: str
    headers: list[Header]
    read: Callable[[], Table]
    mapping: ColumnMap
    is_used: bool = False  # something was taken from this table

    @cached_property
    def table(self) -> Table:
        return self.read()

    @cached_property
    def keys(self) -> list[str]:
        """The headers in the form in which tables refer to each other's columns.

        The column "id" of nutrient.csv is "nutrient id", as it is called in the other files.
        """
        texts = [plain(header.main) for header in self.headers]
        return [f"{plain(self.name)} id" if text == "id" else text for text in texts]

    @cached_property
    def roles(self) -> dict[str, list[int]]:
        """The positions of the columns of each role, the preferred one first."""
        columns = [self.mapping.meaning(header.main) for header in self.headers]
        found: dict[str, list[int]] = {}
        for at in sorted(range(len(columns)), key=lambda at: columns[at].rank):
            if not columns[at].is_guess or columns[at].role == "code":
                found.setdefault(columns[at].role, []).append(at)
        return found

    def positions(self, *roles: str) -> list[int]:
        """Return the positions of the columns with these roles, in the order of the roles."""
        return [at for role in roles for at in self.roles.get(role, [])]

    @property
    def is_long(self) -> bool:
        """Whether the table has columns for a food, a component and a value."""
        roles = set(self.roles)
        has_all = "component" in roles and roles & {"value", "amount"} and roles & {"code", "name"}
        return bool(has_all) and len(roles & AMOUNTS) < 2

    def codes(self, at: int) -> list[str]:
        """Return one column as codes."""
        return as_codes(self.table.texts(at))

    def units(self) -> list[str]:
        """Return the unit in each row, which is empty if the table states none."""
        stated = self.positions("unit")
        return self.table.texts(stated[0]) if stated else [""] * len(self.table)

    def about_foods(self, key: int, *, but: int | None = None) -> Table:
        """Return a table with the column `key`, followed by the columns that describe a food."""
        known = (at for at in self.positions(*_FOOD_ROLES) if at != but)
        kinds = (at for at, text in enumerate(self.keys) if text == "data type")
        kept = list(dict.fromkeys([key, *known, *kinds]))
        headers = [self.headers[at] for at in kept]
        return replace(self.table, headers=headers, columns=[self.table.columns[at] for at in kept])


def widen(lazy: LazyTable, others: Sequence[LazyTable]) -> Table:
    """Reshape a long table to one food a row. Set `is_used` on the `others` that give names.

    Warn if the files with the names are missing, so that codes stand for them.
    """
    table, roles = lazy.table, lazy.roles
    value, key = lazy.positions("value", "amount")[0], _food_key(lazy)
    codes = lazy.codes(key)
    foods = None if "name" in roles else _find_foods(lazy.keys[key], set(codes), others)
    is_nameless = foods is None and "name" not in roles
    if foods is None:
        firsts = {code: row for row, code in reversed(list(enumerate(codes)))}
        foods = lazy.about_foods(key, but=value).take(sorted(firsts.values()))
    _check_other_columns(lazy, key, value)
    cells = _pivot(lazy, key, value, foods)
    about = _find_components(lazy.keys[roles["component"][0]], {x[0] for x in cells}, others)
    headers, columns = list(foods.headers), list(foods.columns)
    for labels, found in cells.items():
        names, unit = about.get(labels[0], ([], ""))
        name, beside = _clearest([*labels, *names], lazy.mapping), {x for _, x in found.values()}
        unit = min(beside) or unit if len(beside) == 1 else ""
        spread = [found.get(row, ("", "")) for row in range(len(foods))]
        headers.append(Header(name, below=(unit,)))
        columns.append([cell for cell, _ in spread])
        if len(beside) > 1:
            headers.append(Header("unit"))
            columns.append([unit for _, unit in spread])
    if is_nameless:
        lacking = "names" if about or "unit" in roles else "names and units"
        warn(
            f"{table.where} has one value a row, but the files with its {lacking} (such as "
            "food.csv and component.csv) are missing or too large, so codes stand for names. Put "
            "them in its folder."
        )
    used = ", ".join(other.name for other in others if other.is_used)
    note = f"{table.where} has one value a row{used and f', and was read with {used}'}."
    return replace(
        table,
        headers=headers,
        columns=columns,
        source_rows=foods.source_rows,
        locate_in_source=foods.locate_in_source,
        long_note=note,
    )


def _food_key(lazy: LazyTable) -> int:
    """Return the position of the column that identifies the food: a code, or else the name.

    A code that differs in every row only numbers the rows, so the name is preferred to it.
    """
    codes = lazy.roles.get("code", [])
    for at in sorted(codes, key=lambda at: plain(lazy.headers[at].main) == "id"):
        if len(set(lazy.codes(at))) < len(lazy.table) or "name" not in lazy.roles:
            return at
    return lazy.roles["name"][0]


def _check_other_columns(lazy: LazyTable, key: int, value: int) -> None:
    """Refuse a food whose values have several bases. Warn of other columns that may matter."""
    table = lazy.table
    for at in set(lazy.positions("basis", "serving", "amount")) - {value}:
        stated = {pair for pair in zip(lazy.codes(key), lazy.codes(at), strict=True) if pair[1]}
        if len(stated) > len(dict(stated)):
            raise InputError(
                f"{table.where}: the column {str(table.headers[at])!r} differs among the rows of "
                "one food. Give all the values of a food for the same amount of it."
            )
    known = [value, *lazy.positions(*_FOOD_ROLES, "component"), *lazy.positions("unit")[:1]]
    rest = set(range(len(table.headers))).difference(known)
    if lazy.keys[key] != "fdc id":
        # Beside names, a column of words such as "state" may tell two foods apart.
        worded = lazy.positions(UNKNOWN) if "name" in lazy.roles else []
        unread = (at for at in sorted(rest) if at in worded or may_matter(table, at))
        for warning in unread_warning(table, unread):
            warn(warning)


def _pivot(lazy: LazyTable, key: int, value: int, foods: Table) -> _ValuesByComponent:
    """Sort the values by component and by food.

    If a food has two different values for one component, its cell becomes a text such as "both 1
    and 2". That cannot be read as a number, so the food is skipped with this reason.
    """
    table, roles = lazy.table, lazy.roles
    rows = {code: row for row, code in enumerate(as_codes(foods.texts(0)))}
    labels = list(zip(*map(lazy.codes, roles["component"]), strict=True))
    spelt: dict[tuple[str, ...], tuple[str, ...]] = {}  # "Protein" and "PROTEIN" are the same
    same = {x: spelt.setdefault(tuple(map(plain, x)), x) for x in dict.fromkeys(labels)}
    check_cells(len(foods), len(spelt), table.where)
    cells: _ValuesByComponent = {}
    keeps_first = lazy.keys[key] == "fdc id"  # FoodData Central has a few such repeats
    values = lazy.codes(key), map(same.__getitem__, labels), table.cells(value), lazy.units()
    for code, label, cell, unit in zip(*values, strict=True):
        if code in rows and not is_gap(cell):
            label = (*label, unit) if scale(unit, "kcal") else label  # energy comes in two units
            before = cells.setdefault(label, {}).setdefault(rows[code], (cell, unit))
            if before != (cell, unit) and not keeps_first:
                both = f"both {cell_text(before[0])[:12]} and {cell_text(cell)[:12]}"
                cells[label][rows[code]] = both, unit
    return cells


def _clearest(names: list[str], mapping: ColumnMap) -> str:
    """Return the name or tag of a component that tells most clearly what it is."""

    def obscurity(name: str) -> tuple[bool, ...]:
        column = parse_header(name)
        return (
            plain(name) not in mapping.entries,
            column.role == UNKNOWN or column.is_guess,
            "symbol" in column.traits or column.role == "code",
            "unsure" in column.traits,
            name.isdigit() or not name,
        )

    best = min(names, key=obscurity)
    return "I" if plain(best) == "id" else best or "?"  # ID is the tag of iodine


# Looking up names in other tables


def _find_foods(key: str, codes: set[str], tables: Sequence[LazyTable]) -> Table | None:
    """Return the foods that the codes stand for, with the codes in the first column.

    `key` is the header of the column that holds the codes. A table is used if it lists at least
    half of them.
    """
    for lazy, at in _lookup_tables(key, "name", tables):
        if len(codes.intersection(lazy.codes(at))) >= len(codes) / 2:
            lazy.is_used = True
            return _with_groups(_without_samples(lazy.about_foods(at), tables), lazy, tables)
    return None


def _lookup_tables(
    key: str, role: str, tables: Sequence[LazyTable]
) -> Iterator[tuple[LazyTable, int]]:
    """Yield the tables that have one row for each `key`, and a column with this role.

    Each comes with the position of its key. English tables come first.
    """

    def order(lazy: LazyTable) -> tuple[bool, int]:
        return not re.search(r"(\b|_)(en|eng|english)$", lazy.name.lower()), len(lazy.name)

    for lazy in sorted((lazy for lazy in tables if key in lazy.keys), key=order):
        at = lazy.keys.index(key)
        with suppress(InputError):
            is_apt = set(lazy.roles.get(role, [])) - {at}
            if is_apt and len(set(lazy.codes(at))) > 0.9 * len(lazy.table):
                yield lazy, at


def _with_groups(foods: Table, own: LazyTable, tables: Sequence[LazyTable]) -> Table:
    """Add a column of groups, if another table names the groups or gives each food one."""
    texts = [plain(header.main) for header in foods.headers]
    key = texts.index(plain(own.headers[own.roles["group"][0]].main)) if "group" in own.roles else 0
    for role in ("group", "name") if key else ("group",):
        for lazy, at in _lookup_tables(texts[key], role, [x for x in tables if x is not own]):
            lazy.is_used, column = True, next(x for x in lazy.roles[role] if x != at)
            groups = dict(zip(lazy.codes(at), lazy.table.texts(column), strict=True))
            found = [groups.get(text, "") for text in as_codes(foods.texts(key))]
            headers = [*foods.headers, Header("group")]
            return replace(foods, headers=headers, columns=[*foods.columns, found])
    return foods


def _without_samples(foods: Table, tables: Sequence[LazyTable]) -> Table:
    """Leave out the samples and old versions that FoodData Central lists among its foods."""
    texts = [plain(header.main) for header in foods.headers]
    if texts[0] != "fdc id" or "data type" not in texts:
        return foods
    lists = [lazy for lazy in tables if lazy.name == "foundation_food"]
    current = set()
    for lazy in lists:
        lazy.is_used = True
        current.update(lazy.codes(lazy.keys.index("fdc id")))
    pairs = zip(as_codes(foods.texts(0)), foods.texts(texts.index("data type")), strict=True)
    rows = {
        code: row
        for row, (code, kind) in enumerate(pairs)
        if kind not in _SAMPLES and (kind != "foundation_food" or not lists or code in current)
    }
    if not rows:
        raise InputError(f"{foods.where} lists no foods. Download it again.")
    return foods.take(list(rows.values()))


def _find_components(
    key: str, codes: set[str], tables: Sequence[LazyTable]
) -> dict[str, tuple[list[str], str]]:
    """Return the names and the unit for each code of a component, such as protein.

    `key` is the header of the column that holds the codes. A table is used if it lists more than
    half of them.
    """
    for lazy, at in chain(*(_lookup_tables(key, role, tables) for role in ("unit", "component"))):
        # FoodData Central's survey download refers to components by number, not by id.
        for column in (at, *(x for x, text in enumerate(lazy.keys) if text == "nutrient nbr")):
            own = [text.removesuffix(".0") for text in lazy.table.texts(column)]
            if len(codes.intersection(own)) > len(codes) / 2:
                lazy.is_used = True
                named = map(lazy.table.texts, lazy.positions("name", "component") or [at])
                rows = zip(own, lazy.units(), *named, strict=True)
                return {code: (names, unit) for code, unit, *names in rows}
    return {}
