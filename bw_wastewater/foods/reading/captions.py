"""Words around a food table that speak of a unit, a basis or a count: titles, notes and names.

Only the headers set units, except that a title may say "per 100 ml" or "per serving". Any other
such words lead to a refusal or a warning, unless the figures show that the table is read correctly.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from bw_wastewater.errors import InputError
from bw_wastewater.files.tables import Caption, Table, split_title
from bw_wastewater.files.text import plain
from bw_wastewater.foods.composition import (
    ELEMENT_NAMES,
    RawFoodTable,
)
from bw_wastewater.foods.reading.amounts import (
    mass_without_fibre,
    table_sums_to_100,
)
from bw_wastewater.foods.reading.headers import (
    PER_DAY,
    REMARK,
    SERVING,
    UNKNOWN,
    UNUSED,
    parse_header,
    pattern_of,
    read_unit,
)
from bw_wastewater.foods.reading.layout import Layout

_PER = rf"(?:\b(?:{pattern_of('per')})\.? ?|/ ?)"
DRY = re.compile(rf"\b({pattern_of('dry', 6)})|(g|%|\bin) (dm|dw)\b|% ?(ms|ts|tm)\b")
_FRESH = re.compile(r"\b(fresh|wet|as eaten|not)\b")
_OTHER_BASIS = re.compile(
    rf"{_PER}(one |half |1 )?({pattern_of('serving', 6)}|pack|piece|slice|cup|glass|oz\b|ounce|lb\b"
    r"|pound|kg\b|kilo|l\b(?!')|lit(re|er)|100 ?ml|(?!100 ?g)\d+ ?(g|gr|gramm?e?s?|ml|kcal)\b)"
)
# An amount of food that need not follow "per", as in "a 250 g dish", "1 slice" or "one portion".
_PIECES = rf"{pattern_of('serving', 6)}|meal|piece|slice|cup|glass|tb?sp|large|medium|small"
_SIZES = rf"\d ?(k?g|grams?|ml|oz)|(\d|\b(a|one|une?|einer?|per|household)) ({_PIECES})s?"
_ANY_SIZE = re.compile(rf"^(?!.*(?<!\d)100 ?g).*({_SIZES})\b")
_SMALL_MASS = re.compile(r"(?<![\d.,] )\b(mg|ug|mcg|ppm|ppb|milligrams?|micrograms?)\b")
# Words that may multiply an amount eaten: "3", "x3", "3 times a week", "for 4 people" or "in kg".
_COUNT = re.compile(
    r"^\d{1,3}([.,/]\d+)?$|(?<!\w)([x×] ?\d+|\d+ ?[x×])$|\b(times|twice|half|serves)\b"
    r"|\b([2-9]|\d\d+) (portions|servings|people)\b"
    rf"|(^|\bin )(kg|kilo\w*|lbs?|pounds|oz|ounces|thousands)$"
    rf"|{_PER}(week|woche|semaine|semana|month|year|household)"
)
# A quick first test of a name, because a table may have a million.
_MAY_STATE_SIZE = re.compile(rf"\d ?(k?g|ml|oz|{_PIECES})")
_100_G = re.compile(r"(?<!\d)100 ?g")


def check_captions(
    raw: RawFoodTable, table: Table, layout: Layout, footnotes: list[Caption], *, is_diet: bool
) -> str | None:
    """Return the basis that a title or the sheet's name states, or None if none does.

    A title or a footnote may speak of dry matter, of mg or of another basis. That is an error,
    unless the headers or the sums of the rows show that the table is read correctly.
    """
    has_basis, sums_to_100 = layout.has_basis, cache(lambda: table_sums_to_100(raw))
    has_sizes = layout.positions(SERVING, "amount", "basis")
    name = [(table.where, table.sheet_name)] * (not _SMALL_MASS.search(plain(table.sheet_name)))
    label, basis = table.sheet_name or Path(table.where).stem, None
    if names_100_ml(label) and not has_basis and not layout.positions("basis", "estimated"):
        basis = "100 ml"
        raw.warnings.append(f"{table.where}: read as per 100 ml, as its name says.")
    for index, (where, written) in enumerate((*name, *table.titles, *footnotes)):
        is_footnote = index >= len(name) + len(table.titles)
        text = _caption(written)
        start = f"{where} says {written[:80]!r}, but only the headers set units."
        unit, fault = read_unit(written)
        is_all = not (fault or unit.mass or has_basis) and not is_footnote
        if is_all and (unit.basis == "100 ml" or (unit.basis == SERVING and has_sizes)):
            basis = unit.basis
            continue
        dry = DRY.search(text) and not _FRESH.search(text)
        other = _OTHER_BASIS.search(text) and not has_basis and basis != "100 ml"
        other = other and not layout.positions("basis") and not (is_footnote and names_100_ml(text))
        is_shown = (dry or other) and sums_to_100()
        if dry and not is_shown:
            raise InputError(
                f"{start} Give amounts per 100 g as eaten, water included, and remove these words."
            )
        if other and not is_shown and not _100_G.search(text):
            raise InputError(
                f"{start} State the basis in each, as in 'fat (g/100 ml)' or 'fat (g/serving)'."
            )
        if _SMALL_MASS.search(text) and not _explains_small_units(layout):
            raise InputError(f"{start} State the unit in each, as in 'P (mg)' and 'fat (g)'.")
        if other or DRY.search(text):
            raw.warnings.append(f"{start} Every row was read on the same basis, as eaten.")
        if _100_G.search(text) and not is_footnote:
            basis = basis or "100 g"
    is_open = not (has_basis or layout.positions("basis", "estimated") or sums_to_100())
    raw.warnings += note_warnings(table, layout, is_open=is_open, is_diet=is_diet)
    file_name = Path(table.where.partition(", sheet ")[0]).stem
    captions = [file_name, *(text for _, text in (*table.titles, *footnotes))]
    signs = _signs_of_other_basis(raw, table, layout, captions)
    if is_open and not (has_sizes or basis) and (sign := next(signs, "")):
        raw.warnings.append(
            f"{table.where} was read per 100 g, but {sign}. State the basis in every header, as in "
            "'fat (g/100 g)', 'fat (g/serving)' or 'fat (kg/kg)'."
        )
    return basis


def _signs_of_other_basis(
    raw: RawFoodTable, table: Table, layout: Layout, captions: list[str]
) -> Iterator[str]:
    """Yield each sign that a table which states no basis is not per 100 g."""
    titles = (str(table.headers[at]) for at in layout.positions("energy", UNUSED))
    yield from (f"{x!r} is per serving" for x in titles if re.search("serving|portion", plain(x)))
    others = (x for x in layout.weights if x.unit.mass in (None, "g") and not x.unit.by_volume)
    yield from (f"{x.like} is in {x.unit}" for x in others if x.unit.basis not in (None, "100 g"))
    if len(table) > 1 and layout.gives("fat") and 0.1 < mass_without_fibre(raw).max() <= 1:
        yield "no food then has over 1 g of constituents"
    for at in layout.positions("name", "group"):
        names = (str(table.headers[at]), *table.texts(at))
        captions += (x for x in names if "per " in x or _MAY_STATE_SIZE.search(x.lower()))
    for text in captions:
        if any(pattern.search(plain(text)) for pattern in (_ANY_SIZE, _OTHER_BASIS, DRY)):
            yield f"it says {text[:60]!r}"


def note_warnings(table: Table, layout: Layout, *, is_open: bool, is_diet: bool) -> Iterator[str]:
    """Yield a warning for each column of words in which a cell speaks of a unit, basis or count.

    `is_open` says that neither the headers nor the sums of the rows show the basis. A workbook's
    comments and other sheets are searched too, and so are the titles of a diet.
    """
    patterns = [_OTHER_BASIS, _ANY_SIZE] * is_open + [_COUNT] * is_diet
    patterns += [DRY] * (is_open or not layout.gives("water"))
    patterns += [_SMALL_MASS] * (not _explains_small_units(layout))
    columns = [table.asides, [text for _, text in table.titles] * is_diet]
    for at in layout.positions(REMARK, UNKNOWN) if patterns else ():
        if "note" in layout.columns[at].traits or not table.holds_numbers(at):
            columns.append(table.texts(at))
    for title in (str(table.headers[at]) for at in layout.positions("amount") if is_diet):
        if parse_header("amount", PER_DAY.sub("", split_title(title)[1])).is_guess:
            yield f"{table.where}: of the unit in {title!r}, only the mass or volume was used."
    for texts in map(dict.fromkeys, columns):
        if text := next((x for x in texts if any(p.search(_caption(x)) for p in patterns)), ""):
            says = "has a comment or another sheet that says" if text in table.asides else "says"
            yield (
                f"{table.where} {says} {text[:60]!r}, but such words change no figure. Put a unit "
                "or a basis in the headers, and a count into the amount."
            )


def _caption(text: str) -> str:
    """Return a text in its plain form, in which the element Mg is not the unit mg."""
    return plain(re.sub(r"\bMg\b(?! ?/| per)", "magnesium", text))


def _explains_small_units(layout: Layout) -> bool:
    """Return whether the headers state enough units to explain a title that mentions mg."""
    stated = {c.role for at, c in layout.amounts.items() if c.unit.mass or at in layout.units}
    bare = {column.role for column in layout.weights} - stated
    return not bare or (not stated.isdisjoint(ELEMENT_NAMES) and bare.isdisjoint(ELEMENT_NAMES))


def merged_unit_faults(table: Table, layout: Layout) -> list[str]:
    """Return a fault if a unit above one header may be a merged cell that covers the next too."""
    last = ""
    for at, column in sorted(layout.amounts.items()):
        above = [text for text in table.headers[at].above if not read_unit(text)[1]]
        last = above[-1] if above else last
        unit = read_unit(last)[0]
        if above or not column.is_weight:
            continue
        if (unit.mass not in (None, "g") and not column.unit.mass) or (
            unit.basis not in (None, "100 g") and not column.unit.basis
        ):
            title = str(table.headers[at])
            return [f"{last!r} may or may not cover {title!r} too. Put a unit above every column."]
    return []


def names_100_ml(text: str) -> bool:
    return bool(re.search(r"(?<!\d)100 ?ml\b", plain(text))) and not _100_G.search(plain(text))
