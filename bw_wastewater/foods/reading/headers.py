"""What the header of a column means, such as "Protéines (g/100 g)".

`parse_header` works in three steps:

1. `tokens` splits the header into words, which are looked up in data/food_words.csv.
2. `_HeaderWords` sorts the words into constituents, units and traits. A trait is any other
   meaning, such as "available", "dry" or "code".
3. These decide the column's role and its unit, which make a `ColumnMeaning`.

To teach the reader a new word, add it to data/food_words.csv. A spelling there is a word or a
phrase, and * in it stands for any letters. A tag such as CHOAVL has several meanings, joined by +.
"""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple

from bw_wastewater.data import rows
from bw_wastewater.files.text import plain
from bw_wastewater.files.units import Numbers, convert, split_content, unit_words
from bw_wastewater.foods.composition import (
    AS_MONOSACCHARIDE,
    CONSTITUENTS,
    ELEMENT_NAMES,
    PARTS,
    WITH_FIBRE,
)
from bw_wastewater.substances import ELEMENTS

Meanings = frozenset[str]

# Roles whose figures are not a mass in the food, and so are not scaled to 100 g.
UNWEIGHED = ("abv", "density")
_SUBSTANCES = {*CONSTITUENTS, *PARTS, *UNWEIGHED, "ash", "salt", "starch"}
# All the roles of columns whose figures are read.
AMOUNTS = _SUBSTANCES | {WITH_FIBRE, AS_MONOSACCHARIDE}
# Roles of columns that are not read: a comment, something that we know but do not need (such as a
# vitamin), and something that we do not know.
REMARK, UNUSED, UNKNOWN = "remark", "unused", "unknown"
# The role of carbon, nitrogen and sulphur, which the model calculates itself.
ORGANIC = "organic element"
SERVING = "serving"
_GUESS_RANK = 10

_ENERGY_UNITS = ("kcal", "kJ", "MJ")
# These are never given in µg.
_MAJOR_ELEMENTS = ("phosphorus", "sodium", "potassium", "calcium", "magnesium", "chloride")
# Traits of figures that are not constituents of the model, such as vitamins and sugars.
_NOT_OURS = {"other", "energy", "part of carbohydrate", "part of fat", "part of fibre"}
# If a header has several of these traits, the first is its role.
_TEXT_ROLES = ("estimated", "diet", "basis", "unit", "value", "component", "serving", "group")
# Traits that may stand beside a unit or an element's symbol without changing what it means.
_NEUTRAL_TRAITS = {"per", "value", "unit", "gsd", "filler", "edible", "serving", "remark", "note"}
_UNCLEAR = "has a unit that is unclear. Give g, mg or µg per 100 g as eaten, as in 'P (mg)'."
_SYMBOLS = {symbol.lower(): name for symbol, name in ELEMENTS.items()}
_TOKEN = re.compile(r"[^\W_]+|[%‰/#]")
# The places at which FoodName, PROTCNTg and fat100g are split into words.
_SEAM = re.compile(
    r"(?<=[a-zæøå])(?=[A-Z])|(?<=[A-Z])(?=[A-Z](?!mcg)[a-z]{3}|(?:mc|[muμ])?g$)"
    r"|(?<=[A-Za-z]{3})(?=100)"
)
_LONGEST_PHRASE = 5
# Ways to write a unit that `tokens` would take apart, each with a plainer way.
_NOTATIONS = {
    r"(?<=[a-z]), Mg\b": "",
    r"(?i)% ?\(?(w/w|m/m)\b": "g/100 g",
    r"(?i)\bv/v\b|(?<=[(\[])°(?=[)\]])": "vol",
    r"(?i)[(\[]l[)\]]": "(litre)",
    r"(?<=g)[ ·.]((?:100 ?)?k?g)\^?[-⁻−][1¹]\b": r"/\1",
}
# The words that make a header's amount one person's in a day, as in "g/day" and "mg/person/d".
PER_DAY = re.compile(
    r"(?i)(?:(?:/ ?|[ _]?per[ _]|[ _]an?[ _]|[ _])(?:capita|cap|person|head))?"
    r"(?:(?:/ ?|[ _]?per[ _]|[ _]a[ _]|(?<=g)[_.])(?:day|d|jour|j|tag|dag|d[ií]a)\b"
    r"|[ ·.]d(?:ay)?[-⁻][1¹])|\bdaily[ _]| daily\b"
)


class ContentUnit(NamedTuple):
    """The unit of a column of amounts. A part that is not stated is taken from "g per 100 g"."""

    mass: str | None = None  # for a column of energy, one of _ENERGY_UNITS
    basis: str | None = None  # such as "100 g", "1 l" or SERVING
    is_abv: bool = False  # alcohol in % by volume

    @property
    def by_volume(self) -> bool:
        return (self.basis or "").endswith("l")

    @property
    def kind(self) -> tuple[bool, bool]:
        """Whether the unit is per volume, and per serving. Only units of one kind convert."""
        return self.by_volume, self.basis == SERVING

    def per_100(self, amounts: Numbers) -> Numbers:
        """Convert amounts to g per 100 g, to g per 100 ml, or to g per serving.

        Energy is converted in the same way, with kcal in place of g.
        """
        divisor = _divisor(self)
        return amounts if divisor == 1 else amounts / divisor

    def __str__(self) -> str:
        basis = (self.basis or "100 g").removeprefix("1 ")
        return "% vol" if self.is_abv else f"{self.mass or 'g'}/{basis}"


@cache
def _divisor(unit: ContentUnit) -> float:
    """Return the number by which an amount in this unit is divided to give g per 100 g."""
    size, name = ("100 g" if unit.basis in (None, SERVING) else str(unit.basis)).split()
    top = convert(1.0, unit.mass or "g", "kcal" if unit.mass in _ENERGY_UNITS else "g")
    bottom = convert(float(size), name, "ml" if unit.by_volume else "g")
    return float(f"{bottom / 100 / top:.15g}")  # 57 / 1000 is 0.057; 57 * 0.001 is not


def combined_unit(first: ContentUnit, second: ContentUnit) -> ContentUnit | None:
    """Return the unit that two statements give together, or None if they disagree.

    For example, "mg" in a header and "per 100 ml" above it give mg per 100 ml.
    """
    if first.is_abv or second.is_abv:
        return None if first.mass or second.mass else ContentUnit(is_abv=True)
    if first.mass and first.basis and second.mass and second.basis:
        return first if (_divisor(first), first.kind) == (_divisor(second), second.kind) else None
    for own, other in ((first.mass, second.mass), (first.basis, second.basis)):
        if own and other and own != other:
            return None
    return ContentUnit(first.mass or second.mass, first.basis or second.basis)


class ColumnMeaning(NamedTuple):
    """What a column holds. Its role is one of AMOUNTS, a kind of text, or a reason to skip it."""

    role: str
    unit: ContentUnit = ContentUnit()
    rank: int = 0  # among columns of one role, the lowest is read first
    traits: Meanings = frozenset()  # for a column that is not needed, also the substances named
    like: str | None = None  # the constituent that the header names, even if it is not read
    fault: str = ""  # why its unit cannot be used

    @property
    def is_guess(self) -> bool:
        """Whether the header also has a word that we do not know, so that its role is a guess."""
        return self.rank >= _GUESS_RANK

    @property
    def is_weight(self) -> bool:
        """Whether the column holds a mass of something in the food."""
        return self.role in AMOUNTS and self.role not in UNWEIGHED and "gsd" not in self.traits


# Step 1: the vocabulary


def _load_vocabulary() -> tuple[dict[str, Meanings], dict[str, re.Pattern[str]]]:
    """Return the meanings of each whole phrase, and for each meaning a pattern of its stems."""
    words = {plain(name): frozenset([name]) for name in CONSTITUENTS}
    stems: dict[str, list[str]] = {}
    for row in rows("food_words.csv"):
        for spelling in map(plain, row["spellings"].split("|")):
            if "*" in spelling:
                stems.setdefault(row["meaning"], []).append(spelling.replace("*", r"\w*"))
            else:
                phrase = " ".join(_TOKEN.findall(spelling))
                words.setdefault(phrase, frozenset(row["meaning"].split("+")))
    return words, {meaning: re.compile("|".join(found)) for meaning, found in stems.items()}


WORDS, _STEMS = _load_vocabulary()
_IN_PHRASES = {word for phrase in WORDS for word in phrase.split()} | set(_SYMBOLS)


def pattern_of(meaning: str, shortest: int = 1) -> str:
    """Return a pattern for the plain phrases with a meaning, of at least `shortest` letters."""
    phrases = (x for x, meanings in WORDS.items() if meaning in meanings and len(x) >= shortest)
    return "|".join(phrases).replace(" ", "[ -]")


def tokens(text: str) -> list[str]:
    """Return the plain words of a text, with compounds split: "FoodName" gives "food" and "name".

    Text that was saved in the wrong encoding, such as "Âµg", is repaired first.
    """
    with suppress(UnicodeError):
        text = text.encode("cp1252").decode("utf-8")
    text = re.sub(r"[?\ufffd]+g\b", "ug", text)  # the encoding had no µ for "µg"
    written = _TOKEN.findall(unicodedata.normalize("NFKC", text[:200]))
    return [part for token in written for part in _split_compound(token)]


@lru_cache(maxsize=16384)
def _split_compound(token: str) -> tuple[str, ...]:
    """Split a word that we do not know into words that we do know, if that is possible."""
    word = plain(token)
    if word in _IN_PHRASES or _meanings(word) or len(word) > 40:
        return (word,)
    if len(pieces := _SEAM.split(token)) > 1 and len(word) > 2:
        return tuple(part for piece in pieces for part in _split_compound(piece))
    for cut in range(3, len(word) - 1):
        first, last = word[:cut], word[cut:]
        if _meanings(first) and _meanings(last) and (len(last) > 2 or last in ("id", "nr")):
            return first, last
    return (word,)


def _phrases(words: list[str]) -> Iterator[tuple[str, Meanings]]:
    """Yield the longest known phrases from left to right, each with its meanings.

    A word that we do not know is yielded with no meanings.
    """
    start = 0
    while start < len(words):
        ends = range(min(start + _LONGEST_PHRASE, len(words)), start + 1, -1)
        end = next((end for end in ends if " ".join(words[start:end]) in WORDS), start + 1)
        phrase = " ".join(words[start:end])
        yield phrase, _meanings(phrase)
        start = end


@lru_cache(maxsize=16384)
def _meanings(phrase: str) -> Meanings:
    if found := WORDS.get(phrase) or (len(phrase) > 3 and WORDS.get(phrase.removesuffix("s"))):
        return found
    return frozenset(meaning for meaning, stems in _STEMS.items() if stems.fullmatch(phrase))


# Step 2: sorting the words


@dataclass
class _HeaderWords:
    """The words of one header, sorted by kind."""

    named: list[str] = field(default_factory=list)  # the constituents that are named
    # Each word that may be an element's symbol: that element, and the word's other meanings.
    symbols: list[tuple[str, Meanings]] = field(default_factory=list)
    traits: set[str] = field(default_factory=set)
    unknown: list[str] = field(default_factory=list)
    units: list[list[str]] = field(default_factory=list)  # the unit's words, by header row
    first: Meanings = frozenset()  # the meanings of the first phrase
    first_symbol: str | None = None  # the element whose symbol is the first word
    has_capital_mg: bool = False
    has_lost_micro: bool = False  # a program has replaced the µ of µg by a point

    def add(self, text: str) -> None:
        """Sort the words in one row of the header."""
        unit: list[str] = []
        self.units.append(unit)
        self.has_lost_micro |= "...g." in text  # as R writes "Selenium (µg)"
        for pattern, plainer in _NOTATIONS.items():
            text = re.sub(pattern, plainer, text)
        words = tokens(text)
        if len(words) > 1 and re.fullmatch(r"x?\d+", words[0]) and not unit_words(words[1]):
            del words[0]  # the number in a header such as "203 Protein"
        if words[:1] == ["pro"] and all(map(_is_mass, words[1:2])):
            words[0] = "protein"
            self.traits.add("symbol")
        self.has_capital_mg |= "Mg" in text
        if words and len(self.units) == 1:
            self.first_symbol = _SYMBOLS.get(words[0])
        for index, (phrase, meanings) in enumerate(_phrases(words)):
            self.first = self.first if self.first or index else meanings
            if phrase == "/" or "per" in meanings:
                unit.append("/" if phrase == "/" else "per")
                self.traits |= meanings
            elif phrase.isdigit() or (unit_words(phrase) and _is_unit_here(phrase, unit)):
                unit.append(unit_words(phrase) or phrase)
            else:
                self._add_word(phrase, meanings, unit)

    def _add_word(self, phrase: str, meanings: Meanings, unit: list[str]) -> None:
        """Sort one word that is not a number or a unit. `unit` is the row's unit so far."""
        if "serving" in meanings:
            if not unit[-1:] or not unit[-1].startswith("100"):
                unit.append(SERVING)
        elif unit[-1:] == ["/"] and len(unit) == 1:
            unit.clear()  # the slash stood between two names, and was not part of a unit
        elif unit[-1:] in (["/"], ["per"]) and "edible" not in meanings:
            unit.append(phrase)
        if phrase in _SYMBOLS or phrase in ("c", "n", "s"):
            self.symbols.append((_SYMBOLS.get(phrase, ORGANIC), meanings))
        elif meanings:
            self.named += meanings & {*_SUBSTANCES, ORGANIC}
            self.traits |= meanings - _SUBSTANCES | ({"english"} if phrase == "en" else set())
        else:
            self.unknown.append(phrase)

    def settle_symbols(self) -> None:
        """Decide which short words are symbols of elements.

        A symbol counts only if the header names nothing else. "Mg" may be magnesium or a unit, and
        "ID" may be a code or the tag of iodine: "Mg (mg)" and "ID (µg)" are the elements.
        """
        is_text = not self.traits.isdisjoint(("name", "description", "code", "group"))
        has_words = bool(
            self.named or self.symbols or self.unknown or self.traits - _NEUTRAL_TRAITS
        )
        for unit in (unit for unit in self.units if unit[:1] == ["mg"]):
            rest = _parse_unit([word.replace("per", "/") for word in unit[1:]]) or ContentUnit()
            if not has_words and self.first_symbol == "magnesium":
                self.named.append("magnesium")
                has_words = bool(unit.pop(0))
            elif "magnesium" in self.named and rest.mass not in (None, "kg"):
                del unit[: unit[1:] != ["%"] or self.has_capital_mg]
        has_mass = any(_is_mass(word) for unit in self.units for word in unit)
        is_id = self.first == {"code"} and not self.symbols and not self.unknown
        if has_mass and is_id and self.named in ([], ["iodine"]):
            self.named, self.traits = ["iodine"], self.traits - {"code"}
        for name, meanings in self.symbols:
            if not self.named and not is_text and not (meanings and self.unknown):
                self.named.append(name)
                self.traits.add("symbol")
            elif meanings:
                self.traits |= meanings
            elif name not in self.named:
                self.unknown.append(name)

    def unit(self, role: str) -> tuple[ContentUnit, str]:
        """Return the unit that the rows of the header state together, and its fault if any."""
        energy = (unit for unit in _ENERGY_UNITS if role == "energy" and unit in self.traits)
        whole = ContentUnit(next(energy, None), is_abv=role == "abv")
        if "dry" in self.traits:
            return whole, "is of dry matter. Give amounts per 100 g as eaten, water included."
        for words in filter(None, self.units):
            text = " ".join(words).replace("per", "/").replace("/cent", "%")
            if role in UNWEIGHED:
                if not re.fullmatch(r"[% ]*(vol)?[% ]*|g( /)? ml|kg( /)? l", text):
                    return whole, _UNCLEAR
            elif role == "alcohol" and text == "%":
                if not any(map(_is_mass, (word for unit in self.units for word in unit))):
                    return whole, "may be by weight or by volume. Call it 'alcohol (g)' or 'abv'."
            elif (unit := _parse_unit(text.split())) is None or (unit.is_abv and role != "alcohol"):
                return whole, _UNCLEAR
            elif (both := combined_unit(whole, unit)) is None:
                return whole, "has a unit that disagrees with another. Keep the right one."
            else:
                whole = both
        return whole, ""


def _parse_unit(words: list[str]) -> ContentUnit | None:
    """Return the unit that the words of a unit make, or None if they do not make one."""
    if "vol" in words:
        return ContentUnit(is_abv=True) if set(words) <= {"vol", "%", "/"} else None
    parts = split_content(" ".join(words), SERVING)
    return None if parts is None else ContentUnit(*parts)


def _is_unit_here(word: str, before: list[str]) -> bool:
    """Return whether a word is a unit here. "Cl" is also chloride, and "l" a French article."""
    return word not in ("cl", "l") or (bool(before) and (word == "l" or before[-1].isdigit()))


def _is_mass(word: str) -> bool:
    return unit_words(word) in ("g", "mg", "ug", "ng")


# Step 3: the meaning


@lru_cache(maxsize=16384)
def parse_header(*pieces: str, role: str | None = None) -> ColumnMeaning:
    """Return the meaning of a header. A header of several rows is given as several pieces.

    If `role` is given, only the unit and the convention are read from the header.
    """
    header = _HeaderWords()
    for piece in pieces:
        header.add(piece)
    if role:
        header.named = ["abv" if role == "alcohol" and "abv" in header.named else role]
    header.settle_symbols()
    if role:
        return _amount_column(header, header.named[0])
    return _substance_column(header) if header.named else _other_column(header)


def _substance_column(header: _HeaderWords) -> ColumnMeaning:
    """Return the meaning of a header that names a constituent or another substance."""
    role, traits = header.named[0], frozenset(header.traits)
    is_first = role in (*header.first, header.first_symbol)
    if "energy" in traits and not is_first:
        return _other_column(header)
    named = traits if "symbol" in traits else traits.union(header.named)
    if "remark" in traits:
        return ColumnMeaning(REMARK, traits=named, like=role)
    if traits & _NOT_OURS:
        return ColumnMeaning(UNUSED, traits=named, like=role if is_first else None)
    if "unit" in traits:
        return ColumnMeaning("unit", traits=named, like=role)
    if set(header.named) == {"alcohol", "abv"}:
        header.named, role = ["abv"], "abv"
    is_doubtful = header.unknown or len(set(header.named)) > 1 or traits & {"name", "code", "group"}
    if role == ORGANIC:
        return ColumnMeaning(UNKNOWN if is_doubtful else ORGANIC, traits=traits)
    column = _amount_column(header, role)
    if is_doubtful or ("gsd" in traits and role not in CONSTITUENTS):
        may_be = role in header.first and len(set(header.named)) == 1 and not column.fault
        guess = column._replace(rank=column.rank + _GUESS_RANK, like=role)
        return guess if may_be else ColumnMeaning(UNKNOWN, traits=traits, like=role)
    return column._replace(like=role)


def _amount_column(header: _HeaderWords, role: str) -> ColumnMeaning:
    """Return the meaning of a column of amounts, with its unit and its rank.

    For carbohydrate, the traits also decide the convention. If they do not, the column gets the
    trait "unsure", and its figures decide later.
    """
    traits, (unit, fault) = frozenset(header.traits), header.unit(role)
    if header.has_lost_micro and role in ELEMENT_NAMES and role not in _MAJOR_ELEMENTS:
        unit = unit._replace(mass="ug")
    if "gsd" in traits:
        unit = ContentUnit()
    rank = len(traits & {"second", "nsp"}) + 2 * ("crude" in traits and "or" not in traits)
    if role == "carbohydrate":
        if "as monosaccharide" in traits:
            role, rank = AS_MONOSACCHARIDE, rank + 4
        elif "available" in traits:
            rank += "by difference" in traits
        elif "with fibre" in traits:
            role, rank = WITH_FIBRE, rank + 5
        else:
            leans = not traits.isdisjoint(("total", "by difference"))
            role, rank = (WITH_FIBRE, rank + 6) if leans else (role, rank + 3)
            traits |= {"unsure"}
    return ColumnMeaning("abv" if unit.is_abv else role, unit, rank, traits, None, fault)


def _other_column(header: _HeaderWords) -> ColumnMeaning:
    """Return the meaning of a header that names no substance, such as "Food code" or "Energy"."""
    traits, words = frozenset(header.traits), [word for unit in header.units for word in unit]
    rank = _GUESS_RANK * bool(header.unknown) + 3 * ("minor" in traits)
    rank += 0 if "english" in traits else 2 if "foreign" in traits else 1
    if {"energy", "unit"} <= traits:
        return ColumnMeaning("unit", like="energy")
    if "energy" in traits and "remark" not in traits and "%" not in words:
        unit, fault = header.unit("energy")
        is_part = traits & _NOT_OURS != {"energy"} or header.named[:1] not in ([], ["fibre"])
        return ColumnMeaning(UNUSED if is_part else "energy", unit, rank, traits, None, fault)
    if traits & _NOT_OURS or "dry" in traits:
        return ColumnMeaning(UNUSED, traits=traits)
    if "multiplier" in traits:
        return ColumnMeaning(UNKNOWN, traits=traits)
    if traits & {"remark", "meal", "day"} and "amount" not in header.first:
        return ColumnMeaning(REMARK, rank=rank + _GUESS_RANK * ("per" in traits), traits=traits)
    if header.unknown and traits & {"amount", "unit"} and "amount" not in header.first:
        return ColumnMeaning(UNKNOWN, traits=traits)
    if {"amount", "unit"} <= traits and not words and not header.unknown:
        return ColumnMeaning("unit", rank=rank, traits=traits)
    if "amount" in header.first or ("amount" in traits and "serving" not in traits):
        return ColumnMeaning("amount", rank=rank, traits=traits)
    if "food" in header.first and {"code", "component"} <= traits:
        # A header such as "Food code / component" stands above the codes, left of the components.
        return ColumnMeaning("code", rank=rank, traits=traits)
    for role in _TEXT_ROLES:
        if role in traits and not (role in ("value", "estimated", "diet") and header.unknown):
            return ColumnMeaning(role, rank=rank + 2 * ("code" in traits), traits=traits)
    has_mass = any(map(_is_mass, words))
    if not has_mass and "code" in traits:
        return ColumnMeaning("code", rank=rank, traits=traits)
    is_food = "food" in traits and not header.unknown
    if not has_mass and (is_food or traits & {"name", "description"}):
        return ColumnMeaning("name", rank=rank, traits=traits)
    if words == ["per"]:
        return ColumnMeaning("basis", rank=rank)
    if words == ["g"] and not header.unknown and traits <= {"filler"}:
        return ColumnMeaning("amount", rank=rank)
    return ColumnMeaning(UNUSED if "edible" in traits else UNKNOWN, traits=traits)


@lru_cache(maxsize=4096)
def read_unit(text: str, role: str = "fat") -> tuple[ContentUnit, str]:
    """Read a unit that stands alone, as in a cell or a mapping.

    Return the unit and a text that says what is wrong with it. That text is empty for a good unit.
    """
    header = _HeaderWords()
    header.add(f"per {text}" if text[:1].isdigit() else text)
    energy = header.traits & {"energy", *_ENERGY_UNITS} if role == "energy" else set()
    is_only_unit = header.traits <= {*_NEUTRAL_TRAITS, *energy, "food", "dry", "or", "english"}
    has_words = header.unknown or header.named or header.symbols
    if has_words or not is_only_unit or not (header.units[0] or energy):
        return ContentUnit(), _UNCLEAR
    return header.unit(role)


def row_basis(text: str) -> str | None:
    """Return the basis in a cell like "per 100 ml of drink": "100 g", "100 ml", SERVING or None."""
    header = _HeaderWords()
    header.add(f"per {text}" if text[:1].isdigit() else text)
    words = " ".join(header.units[0])
    if header.named or header.traits & {*_NOT_OURS, "dry"} or len(header.unknown) > 2:
        return None
    if found := re.fullmatch(r"(?:per |/ )?(100 (?:g|ml))(?: /)?(?: (?:100 )?ml)?", words):
        return found[1]
    return SERVING if re.fullmatch(rf"(per )?(1 )?{SERVING}", words) else None
