"""The class `Diet`: foods with the amount eaten of each, or a person's intake of nutrients."""

from collections.abc import Iterable, Mapping
from html import escape

import numpy as np
import pandas as pd

from bw_wastewater.errors import InputError, listed
from bw_wastewater.foods.composition import (
    ELEMENT_NAMES,
    FACTORS,
    Amounts,
    RawFoodTable,
    fill_phosphorus,
    to_available_carbohydrate,
)
from bw_wastewater.foods.food import Food, as_number, raw_food
from bw_wastewater.foods.table import FoodTable, from_foods, from_raw, with_unique_names

# A person's day with more than these grams is taken for a slip of the unit. The largest of the
# 4,114 people in France's survey INCA 3 has under a quarter of each.
_MOST_SOLIDS, _MOST_WATER, _MOST_MINERALS = 6_000, 30_000, 150
WATER_ADDED = "water (for whole days of toilet use)"
# The columns of a raw table that are no mass, or are a part of another column.
_NO_MASS = ("energy", "starch", "one monosaccharide", "ash", "density", "abv")


class Diet:
    """A meal or a diet: foods with the amount eaten of each.

    Parameters
    ----------
    name : str
        The name under which its results appear.
    items : iterable of (Food, float), or dict
        Each food with its grams. A food listed twice is summed.

    Attributes
    ----------
    name : str
    foods : FoodTable
    kilograms : ndarray
        The amount of each of `foods`.
    days : float or None
        The days that an intake covers. It is None for a diet of foods.
    lacks_water : bool
        Whether this is an intake whose water was not given.

    Examples
    --------
    >>> foods = bww.example_foods()
    >>> bww.Diet("snack", [(foods["banana"], 120), (foods["apple"], 80)])
    <Diet 'snack': 2 foods, 0.2 kg>
    """

    name: str
    foods: FoodTable
    kilograms: Amounts
    days: float | None = None
    lacks_water: bool = False
    _is_national: bool = False

    def __init__(
        self, name: str, items: Iterable[tuple[Food, float]] | Mapping[Food, float]
    ) -> None:
        self.name = _checked_name(name)
        where = f"Diet {self.name!r}"
        grams: dict[Food, float] = {}
        pairs = items.items() if isinstance(items, Mapping) else items
        for item in pairs if isinstance(pairs, Iterable) else [pairs]:
            if not (
                isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[0], Food)
            ):
                raise InputError(f"{where}: {item!r:.60} is not a pair. Give (Food, grams).")
            food, amount = item[0], as_number(item[1], f"the amount of {item[0].name!r}", where)
            if amount < 0:
                raise InputError(f"{where}: {food.name!r} is {amount:g} g. Give 0 or more.")
            grams[food] = grams.get(food, 0) + amount
        if not any(grams.values()):
            raise InputError(f"{where} holds nothing. Give at least one food and its grams.")
        self.foods, _ = with_unique_names(from_foods(list(grams)))
        self.kilograms = np.array(list(grams.values())) / 1000

    @classmethod
    def from_intake(
        cls,
        name: str,
        *,
        days: float = 1,
        gsd: Mapping[str, float] | None = None,
        **grams: float | None,
    ) -> "Diet":
        """Make a diet from the nutrients that a person takes in, with no list of foods.

        Parameters
        ----------
        name : str
            The name under which its results appear.
        days : float, default 1
            The days that the results are for, such as 365 for a year.
        gsd : dict, optional
            The geometric standard deviation of some amounts, such as ``{"protein": 1.2}``.
        **grams : float
            Grams a day of the constituents that `Food` takes. Water is that of food and drink
            together. Without it, the person drinks what makes whole days of toilet use. Phosphorus
            left out is estimated from protein, and anything else left out is none.

        Returns
        -------
        Diet
            Its one food is the whole intake.

        Examples
        --------
        >>> year = bww.Diet.from_intake("adult", protein=80, fat=70, carbohydrate=230, days=365)
        >>> flows = bww.inventory(year).set_index(["food", "flow"]).amount
        >>> print(f"{flows['adult (total)', 'food_phosphorus']:.2f} kg")
        0.46 kg
        """
        raw = raw_food(_checked_name(name), grams, gsd, kind="Intake")
        if (days := as_number(days, "days", raw.label(0))) <= 0:
            raise InputError(f"{raw.label(0)}: days is {days:g}. Give more than 0.")
        (diet,) = intakes(raw, np.array([days]))
        return diet

    def to_frame(self) -> pd.DataFrame:
        """Return one food a row, as a table that `read_diet` reads back.

        Returns
        -------
        DataFrame
            The columns of `FoodTable.to_frame`, with ``amount (kg)`` after ``name``. An intake has
            its grams a day instead, and ``days``.
        """
        frame = self.foods.to_frame()
        if self.days is not None:
            held = [x for x in self.foods.columns if not (x == "water" and self.lacks_water)]
            frame[held] *= 10 * self.kilograms[0] / self.days
            frame = frame.drop(columns=["water"] * self.lacks_water).assign(name=self.name)
            return frame.rename(columns={x: f"{x} (g/day)" for x in held}).assign(days=self.days)
        frame.insert(1, "amount (kg)", self.kilograms)
        return frame

    def __repr__(self) -> str:
        if self.days is not None:
            return f"<Diet {self.name!r}: the intake of {period(self.days)}>"
        return f"<Diet {self.name!r}: {len(self.foods)} foods, {self.kilograms.sum():.4g} kg>"

    def _repr_html_(self) -> str:
        amounts = self.to_frame()
        if self.days is None:
            amounts = amounts[["name", "amount (kg)", "estimated"]]
        return f"<p>{escape(self.name)}</p>{amounts.to_html(index=False)}"


def period(days: float) -> str:
    return f"{days:g} day{'s' * (days != 1)}"


def _checked_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A diet's name must be text, not {name!r:.40}. Give it first.")
    return name.strip()


def diet_of(name: str, foods: FoodTable, kilograms: Amounts, **more: object) -> Diet:
    """Return a diet of foods that are checked already and have different names."""
    diet = Diet.__new__(Diet)
    vars(diet).update(name=name, foods=foods, kilograms=kilograms, **more)
    return diet


def intakes(raw: RawFoodTable, days: Amounts) -> list[Diet]:
    """Return a diet for each usable row of a table whose amounts are a person's grams a day.

    Each diet has one food, which is the whole intake. The first one's table has the skipped rows.
    """
    for name, grams in raw.columns.items():
        raw.skip_or_refuse_all(grams < 0, f"{name} is negative. Give 0 or more.")
    to_available_carbohydrate(raw)
    solids = raw.total(*(x for x in raw.columns if x not in ("water", *_NO_MASS)))
    water, is_dry = raw.total("water"), np.isnan(raw.stated("water")).tolist()
    raw.skip_or_refuse_all(solids + water == 0, "nothing is eaten. Give grams a day.")
    raw.skip_or_refuse_all(
        (solids > _MOST_SOLIDS) | (water > _MOST_WATER),
        lambda i: f"nobody takes in {(solids + water)[i] / 1000:.3g} kg in a day. Check the units.",
    )
    minerals = raw.total("salt", *ELEMENT_NAMES)
    raw.skip_or_refuse_all(
        minerals > _MOST_MINERALS,
        lambda i: f"nobody takes in {minerals[i]:.4g} g of minerals in a day. Give g, not mg.",
    )
    if low := [repr(raw.names[at]) for at in np.flatnonzero((water > 0) & (water < solids))]:
        raw.warnings.append(
            f"There is less water than dry food in the intake of {listed(low, 3)}, so toilet use "
            "is far too low. Give the grams of water in both food and drink, or leave water out."
        )
    # The estimate for foods depends on their water, which says nothing about a whole day.
    estimate = FACTORS["intake_phosphorus_per_protein"] * raw.total("protein")
    mass = solids + water + np.where(np.isnan(raw.stated("phosphorus")), estimate, 0)
    fill_phosphorus(raw, estimate, FACTORS["intake_phosphorus_gsd"])
    raw.fill("water", np.zeros(len(days)), estimate=False)
    for name in ("protein", "fat", "carbohydrate"):
        raw.columns.setdefault(name, np.zeros(len(days)))
    scale = 100 / np.where((mass > 0) & np.isfinite(mass), mass, 100)
    raw.columns = {name: grams * scale for name, grams in raw.columns.items()}
    table, diets = from_raw(raw), []
    for at, row in enumerate(raw.kept.tolist()):
        name, food = raw.names[row], table._take(slice(at, at + 1))
        food.names[0] = f"intake of {name}"
        food.estimated[0] = "; ".join(filter(None, [WATER_ADDED * is_dry[row], food.estimated[0]]))
        kilograms = mass[row : row + 1] * days[row] / 1000
        diets.append(diet_of(name, food, kilograms, days=float(days[row]), lacks_water=is_dry[row]))
    diets[0].foods.skipped.extend(table.skipped)
    return diets
