"""Words around a table of products that speak of a unit: titles, notes, names and old headers.

They set no unit. Where they may say what the scores' own units leave open, the sheet is refused or
gets a warning.
"""

import re
from collections.abc import Callable, Iterable, Iterator

from bw_wastewater.errors import InputError, option, warn
from bw_wastewater.files.cells import cell_text
from bw_wastewater.files.tables import SCALE_WORDS, Records, header_key
from bw_wastewater.files.text import plain
from bw_wastewater.files.units import scale, split_basis
from bw_wastewater.products.score_units import StatedUnit

# The header of a column of notes.
NOTE = re.compile(r"notes?\b")
# Patterns for words that speak of an amount of product.
_PER = r"(\b(per|pro|je|pr\.?|par|pour|por|for|unit:?|basis:?) |/ ?|(\bof |[=:] ?)(?=\d))"
_PER += r"(one |a |1 ?)?(metric )?"
_PER_KG = rf"{_PER}(kg|kilo)"
_PER_KG_ALONE = rf"{_PER}(kg|kilo\w*)\b(?! ?[a-z])"
_SOME_GRAMS = r"(?!1 ?k)\d[\d.,]* ?(k?g|(kilo)?gram(me)?|kilo)"
_PER_OTHER_MASS = (
    rf"{_PER}({_SOME_GRAMS}|m?g|gram|t|ton|tonne|tonelada|lb|pound|oz)s?\b(?!\.\w|\. \w)"
    rf"|{_PER}([\d.,]+ ?)?(kcal|kilocalorie|calorie|ha\b|hectare)"
    rf"|{_PER_KG} (of )?(protein|dry matter|dm\b|live ?weight|carcass)|dry \w+ basis"
    r"|\bt ?[-−]1\b|unit ?[(\[](?!kg[)\]]:? 1$)(t|k?g)[)\]]:? \d"  # "unit (kg): 1000"
)
_PER_PIECE = (
    rf"{_PER}(\d[\d.,]* ?ml|l|lit(re|er)|serving|portion|piece|pack)\b(?!\.\w|')"
    r"|per unit(?! (of )?(mass|weight))"
)
# A pattern for words that speak of a score's size.
_OTHER_SIZE = (
    rf"{SCALE_WORDS}|\be-0\d|(^|\bin |\()(m?g|grams?|t|tonnes?)($|\))"
    r"|\b([mu]?g|grams?|[km]?t|tons?|tonnes?) ?(of |eq\.? )?(co2|po4|[pn][ -]?eq)"
    r"|(normali[sz]ed|weighted|relative) (result|score|impact)"
)
# Where a note may name an amount of product with no "per": at a number, as in "bread, 1 t", and at
# its start, as in "tonne". A few foods start as units do.
_UNIT_START = re.compile(
    r"(?<![\w.,])(?<!t-)(?=\d)|(?<=[a-z],)(?=\d)|\b(?=one |a ton)|^(?!t-bone|pound cake|gram flour)"
)
# The words of a header such as "kgCO2e_100g", in which any may be a unit.
_NO_AMOUNT = re.compile(r"(?i)co2e?q?|po4|gwp[ _]?100")
_WORD = re.compile(r"\d+ ?(?:k?g|kcal|ml)|[A-Z]?[a-z]+|[A-Z]+")


def check_captions(
    table: Records, renamed: list[str], names: Iterable[str], stated: set[StatedUnit]
) -> None:
    """Refuse words, such as "per tonne" in a title, that say what the scores' units leave open.

    `renamed` are the file's headers that ours have replaced. Notes and the `names` of products get
    only a warning, because they may be about something else. So does a title's amount of product,
    if a column of masses or another title's "per kg" may be the right one.
    """
    has_masses = "kilograms per unit" in table.columns
    patterns = {pattern for unit in stated for pattern in _left_open(unit, has_masses)}
    titles, notes = _titles_and_notes(table)
    is_settled = has_masses or any(re.search(_PER_KG_ALONE, plain(x)) for x in titles)

    decisive = patterns & {_OTHER_SIZE} if is_settled else patterns
    for text in (*_saying(decisive, titles, plain), *_saying(patterns, renamed, _each_as_unit)):
        raise InputError(_doubt(table, text))
    texts = dict.fromkeys([*titles, *renamed, *notes, *table.sheet.asides, *names])
    if text := next(_saying(patterns, texts, _with_per), ""):
        warn(_doubt(table, text))


def _left_open(unit: StatedUnit, has_masses: bool) -> Iterator[str]:
    """Yield the patterns for what a score's unit does not state: its size, or its product."""
    parts = [split_basis(text) for text in (*unit.of_score, unit.of_either)]
    if not any(amount and not scale(amount, "kg") for amount, _ in parts):
        yield _OTHER_SIZE
    is_product = scale(unit.of_either, "kg") not in (None, 1)
    if not (unit.of_product or is_product or any(basis for _, basis in parts)):
        yield from (_PER_OTHER_MASS, _PER_KG if has_masses else _PER_PIECE)


def _titles_and_notes(table: Records) -> tuple[list[str], list[str]]:
    """Return the texts that are about the whole table, and those in and beside its rows."""
    rows, header = table.sheet.rows, table.sheet.rows[table.top]
    titles = [table.sheet.name, *(text for _, text in table.captions())]
    titles += [" ".join(map(cell_text, filter(None, row))) for row in rows[: table.top]]
    units = (x.unit for name, x in table.columns.items() if not table.numeric(name))
    titles += [f"per {unit.removeprefix('per ')}" for unit in units]
    noted = [at for at, title in enumerate(header) if NOTE.match(header_key(str(title)))]
    last = max(column.position for column in (*table.columns.values(), *table.unknown))
    cells = (*(row[at] for row in rows[table.top :] for at in noted), *header[last + 1 :])
    return titles, list(map(str, cells))


def _saying(patterns: set[str], texts: Iterable[str], spelt: Callable[[str], str]) -> Iterator[str]:
    """Yield the texts that match a pattern, when they are `spelt` for the search."""
    pairs = ((text, spelt(text)) for text in (texts if patterns else ()))
    return (text for text, words in pairs if any(re.search(x, words) for x in patterns))


def _each_as_unit(header: str) -> str:
    """Return a header, and then each of its words as a unit would stand: "per t (t)"."""
    words = _WORD.findall(_NO_AMOUNT.sub(" ", header))
    return plain(" ".join([header, *(f"per {word} ({word})" for word in words)]))


def _with_per(note: str) -> str:
    """Return a note with "per" wherever an amount of product may start."""
    return _UNIT_START.sub("per ", plain(note))


def _doubt(table: Records, text: str) -> str:
    says = "has a comment or another sheet that says" if text in table.sheet.asides else "says"
    return (
        f"{table.where} {says} {text[:80]!r}, but that sets no unit. State the whole unit in each "
        f"score's header, as in 'GWP100 (g CO2-eq/t)', or in {option('product_columns')}."
    )
