"""Checking that no needed column of a food table is lost, and reporting how each was read.

Most columns of a published table are not needed. But a column that is left out by mistake, such
as a misspelt "protien", would change the result without notice. Such a table is refused.
Any other column that is left out, but might change the result, is named in a warning.
"""

import difflib
import re
from collections.abc import Iterable, Iterator

from bw_wastewater.errors import ON_COMMAND_LINE, InputError, listed, option
from bw_wastewater.files.cells import Cell, cell_text, is_number, split_unit
from bw_wastewater.files.tables import Table
from bw_wastewater.files.text import meanings, plain
from bw_wastewater.files.units import unit_words
from bw_wastewater.foods.composition import CONSTITUENTS, FROM_PROXIMATES, PARTS, ColumnRead
from bw_wastewater.foods.reading.headers import (
    AMOUNTS,
    ORGANIC,
    PER_DAY,
    REMARK,
    SERVING,
    UNKNOWN,
    UNUSED,
    WORDS,
    ColumnMeaning,
    parse_header,
    read_unit,
    tokens,
)
from bw_wastewater.foods.reading.layout import IGNORED, PASSED_OVER, Layout
from bw_wastewater.foods.reading.mapping import mapping_advice
from bw_wastewater.substances import PROXIMATES

MAIN_CONSTITUENTS = ("water", "protein", "fat", "carbohydrate")
_NEEDED = (*PROXIMATES, "phosphorus", "sodium")
_SPELLINGS = {word: role for word, said in WORDS.items() for role in _NEEDED if said == {role}}
# A column "P", "F" or "K" may be an element, or the first letter of a main constituent (K as in the
# German Kohlenhydrate).
_INITIALS = {"phosphorus": "protein", "fluoride": "fat", "potassium": "carbohydrate"}
# Traits of columns that are not needed in a food table, but may matter in a diet.
_NOT_NUTRIENTS = ("share", "edible", "food", "name")
# The name of a meal, or a time of day.
_MEAL = re.compile(rf"\b({'|'.join(map(plain, meanings('food_meals.csv')))})\b|\d:\d\d")
_PHOSPHORUS = re.compile(r"\b((f|ph)os(f|ph|$)|p2o5\b|po4\b|фосфор|φωσφορ)|磷|リン")


def find_lookalikes(table: Table, layout: Layout) -> dict[int, str]:
    """Return the columns of numbers that are not read, but look like a missing constituent.

    The result gives that constituent for the position of each such column.
    """
    lacking = {word: role for word, role in _SPELLINGS.items() if not layout.gives(role)}
    found = {}
    for at, column in layout.columns.items():
        if column.role not in (UNKNOWN, UNUSED, REMARK):
            continue
        role, text = column.like, " ".join(table.headers[at].pieces)
        if column.role == UNKNOWN and not role:
            words = (word for word in tokens(text) if len(word) > 4)
            close = [c for w in words for c in difflib.get_close_matches(w, lacking, 1, 0.8)]
            role = lacking[close[0]] if close else None
            role = "phosphorus" if _PHOSPHORUS.search(plain(text)) else role
        is_needed = role == "phosphorus" or (column.role != REMARK and role in _NEEDED)
        if role and is_needed and not layout.gives(role) and table.holds_numbers(at):
            found[at] = role
    return found


def column_faults(table: Table, layout: Layout, like: dict[int, str]) -> list[str]:
    """Return a sentence for each problem with the columns. `like` is from `find_lookalikes`."""
    faults, unknown = list(layout.faults), []
    if not layout.weights and not layout.gives("abv"):
        is_diet = layout.positions("amount")
        mend = diet_advice() if is_diet else "Add water, protein and so on."
        faults.append(f"no column gives a constituent. {mend}")
    if not layout.gives("name") and (layout.is_plain or not layout.gives("code")):
        faults.append("no column names the foods. Head that column 'name'.")
    if len({column.unit.by_volume for column in layout.weights}) > 1:
        faults.append("only some columns are per volume. State the same basis in all.")
    if len({column.unit.basis == SERVING for column in layout.weights if column.unit.basis}) > 1:
        faults.append("only some columns are per serving. State one basis in all.")
    parts: dict[str, str] = {}
    for at, column in layout.columns.items():
        title = str(table.headers[at])
        if fault := _own_fault(title, column, layout, like.get(at)):
            faults.append(f"the column {title!r} {fault}")
        elif column.role == UNKNOWN and layout.is_plain:
            unknown.append(repr(title))
        elif column.role in (UNUSED, "starch", "one monosaccharide"):
            wholes = {t.removeprefix("part of ") for t in column.traits if t.startswith("part of")}
            for whole in wholes if column.role == UNUSED else ["carbohydrate"]:
                if not layout.gives(whole) and whole not in like.values():
                    parts.setdefault(whole, title)
    faults += [
        f"the column {t!r} is only a part of {w}, which none gives." for w, t in parts.items()
    ]
    absent = [name for name in MAIN_CONSTITUENTS[1:] if not layout.gives(name)]
    figures = [
        repr(str(table.headers[at]))
        for at in (layout.positions(UNKNOWN) if absent and not faults + unknown else ())
        if table.holds_numbers(at) and (len(absent) > 1 or "g" in tokens(str(table.headers[at])))
    ]
    if figures:
        faults.append(
            f"no column gives {' or '.join(absent)}, and these are not known: {listed(figures, 8)}."
        )
    if unknown:
        are = "the column {} is" if len(unknown) == 1 else "the columns {} are"
        faults.append(f"{are.format(listed(unknown, 8))} unknown. Rename, remove or ignore.")
    return faults


def _own_fault(title: str, column: ColumnMeaning, layout: Layout, like: str | None) -> str:
    """Return the end of a sentence on what is wrong with one column, or an empty text."""
    role, is_faulty = column.role, column.role in AMOUNTS and column.fault
    if column.like and PER_DAY.search(title) and (is_faulty or (role == UNKNOWN and like)):
        return f"is an intake a day. {diet_advice()}"
    if is_faulty:
        return f"looks like {column.like}, but {column.fault}"
    is_letter = "symbol" in column.traits and column.unit.mass in (None, "g") and column.rank >= 0
    whole = _INITIALS.get(role)
    if is_letter and whole and layout.gives("energy") and not layout.gives(whole):
        return f"may be {whole} or {role}. Name it in full."
    if like:
        return f"is not known, but looks like {like}."
    if role == ORGANIC and tokens(title)[0] == "c" and not layout.gives("carbohydrate"):
        return "may be carbohydrate or carbon. Name it in full."
    is_used = layout.is_plain or not layout.gives("protein")
    return f"cannot be used. {FROM_PROXIMATES}" if role == ORGANIC and is_used else ""


def may_matter(table: Table, at: int) -> bool:
    """Return whether a column that we do not know holds numbers, units or bases such as "dry"."""
    texts = set(map(cell_text, table.sample(at)[:50]))
    is_unit = any(not read_unit(x)[1] or "dry" in parse_header(x).traits for x in texts)
    return is_unit or table.holds_numbers(at)


def unread_columns(table: Table, layout: Layout, *, is_diet: bool) -> Iterator[int]:
    """Yield the columns that nothing was taken from, but that might change the result.

    In a table that we know by name, they count only if it has lost a proximate.
    """
    codes = (at for at in layout.positions("code") if layout.columns[at].rank < 0)
    used = {*layout.used, *layout.firsts("name", "diet", "estimated"), *codes}
    if not table.headers[0].pieces and _numbers_rows(table.sample(0)):
        used.add(0)
    lacking = {name for name in (*CONSTITUENTS, "salt", "abv", "energy") if not layout.gives(name)}
    is_complete = layout.known_table and len(lacking & {*MAIN_CONSTITUENTS[1:], "fibre"}) in (0, 4)
    # If nothing shows the basis, words in any language may state it.
    is_open = not (layout.has_basis or layout.positions("water", "basis"))
    for at in sorted(set(range(len(table.headers))) - used):
        column = layout.columns.get(at, ColumnMeaning(UNKNOWN))
        is_unknown = column.role in (UNKNOWN, "basis", "value") or at in layout.free_units()
        is_suspect = is_unknown or column.traits & {*lacking, "polyols", "dry"}
        if is_diet and _matters_in_diet(table, layout, at, column):
            yield at
        elif is_suspect and not is_complete:
            is_worded = is_unknown and is_open and table.sample(at)
            yield from [at] if is_worded or may_matter(table, at) else []


def _numbers_rows(cells: list[Cell]) -> bool:
    """Return whether cells count up from 0 or 1, as the rows do that R and pandas write."""
    numbers = [int(text) if text.isdecimal() else -1 for text in map(cell_text, cells)]
    return numbers[:1] in ([0], [1]) and numbers == sorted(set(numbers))


def _matters_in_diet(table: Table, layout: Layout, at: int, column: ColumnMeaning) -> bool:
    """Return whether an unread column may scale or group the amounts of a diet.

    All may, except notes, names of meals, and nutrients beside a whole composition. Raise an error
    for a count such as "portions", and for any unknown column beside foods that are looked up.
    """
    cells, role, traits = set(table.sample(at)), column.role, column.traits
    is_figures = all(is_number(cell) and not split_unit(cell)[1] for cell in cells)
    is_size = role in (SERVING, "amount") or "multiplier" in traits
    if layout.amounts:  # a tracker may give one portion twice, in two units
        words = tokens(" ".join(table.headers[at].pieces))
        has_unit = at + 1 in layout.free_units() or any(map(unit_words, words))
        is_refused = is_size and is_figures and not has_unit and not cells <= {1, "1"}
    else:
        is_refused = is_size or role == UNKNOWN or (column.is_guess and is_figures)
    if cells and is_refused:
        amounts = str(table.headers[min(layout.consulted & {*layout.positions(SERVING, "amount")})])
        raise InputError(
            f"{table.where}: the column {str(table.headers[at]) or at + 1!r} is unknown, and may "
            f"multiply, group or replace the amounts in {amounts!r}. Give each row's whole amount "
            "in one column, and each diet in a column 'diet'. Remove the rest, or head them 'note'."
        )
    is_note = not column.is_guess and role == REMARK and ("note" in traits or column.like)
    is_note = is_note or all(_MEAL.search(plain(str(cell))) for cell in cells)
    is_nutrient = layout.amounts and role in (UNUSED, PASSED_OVER, ORGANIC, "energy")
    is_harmless = is_note or (is_nutrient and traits.isdisjoint(_NOT_NUTRIENTS))
    is_label = role in ("name", "code", "group", REMARK) and not is_figures
    return not is_harmless and len(cells) > is_label  # one label alone groups nothing


def unread_warning(table: Table, positions: Iterable[int]) -> list[str]:
    """Return the warning that names some columns which were not read, or none if there are none."""
    titles = [repr(str(table.headers[at]) or at + 1) for at in positions]
    return [
        f"{table.where}: these columns were not read: {listed(titles)}. If one is a "
        "constituent, a unit or a basis, name it in a mapping. If one multiplies or groups the "
        "rows, the result does not show that."
    ] * bool(titles)


def column_error(where: str, faults: list[str]) -> InputError:
    """Return one error that lists the problems with a table's columns."""
    shown = [*faults[:8], *([f"and {len(faults) - 8} more."] if len(faults) > 8 else [])]
    start = f" {shown[0]}" if len(shown) == 1 else "".join(f"\n  {fault}" for fault in shown)
    return InputError(f"{where}:{start}{mapping_advice()}")


def diet_advice() -> str:
    """Return the advice for a table of foods that looks like a diet."""
    give = option("diet") if ON_COMMAND_LINE.get() else "read_diet"
    return f"If these are amounts eaten, give the sheet to {give}."


def describe_columns(table: Table, layout: Layout, like: dict[int, str]) -> list[ColumnRead]:
    """Return how each column is read, as `FoodTable.explain` shows it."""
    reasons = {
        UNKNOWN: "not known",
        IGNORED: "ignored by the mapping",
        PASSED_OVER: "another column is read in its place",
    }
    read = {*AMOUNTS, "name", "code", "group", "estimated", "diet"}
    beside = {unit: at for at, unit in layout.units.items()}
    rows = []
    for at, column in sorted(layout.columns.items()):
        role, unit, note = column.role, "", ""
        if role in AMOUNTS:
            rivals = [x for x, other in layout.amounts.items() if other.like == column.like]
            unit = "beside each value" if at in layout.units else str(column.unit)
            unit = "g/ml" if role == "density" else unit
            if "gsd" in column.traits:
                role, unit = f"{role} gsd", ""
            elif at != rivals[0] and role not in PARTS:
                note = f"fills the gaps of {str(table.headers[rivals[0]])!r}"
            elif column.is_guess:
                note = "has words that are not known"
        elif at in beside and layout.columns[beside[at]].role in AMOUNTS:
            role = f"unit of {layout.columns[beside[at]].role}"
        elif role == "name" and at != layout.positions("name")[0]:
            role, note = "other name", "where the first has none"
        elif role not in read and at not in layout.consulted:
            role, note = "", reasons.get(role, "not needed")
        resembles = like.get(at) or (column.like if column.fault and role else None)
        note = column.fault if resembles and column.fault else note
        title, is_unknown = str(table.headers[at]), column.role in (UNKNOWN, ORGANIC)
        rows.append(ColumnRead(table.where, title, role, unit, note, resembles, is_unknown))
    return rows
