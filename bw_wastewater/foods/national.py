"""What the average person in a country eats in a year (docs/national-diets.md)."""

from collections.abc import Mapping
from functools import cache

import pandas as pd

from bw_wastewater.data import rows
from bw_wastewater.errors import InputError
from bw_wastewater.files.text import plain
from bw_wastewater.foods.diet import Diet

DAYS = 365
NUTRIENTS = ("protein", "fat", "carbohydrate", "fibre", "alcohol", "phosphorus")
NAME = "national diet"
_TABLE = "national_diets.csv"


class LocalDiet(Diet):
    """A diet that stands for the national diet of whichever scenario it is calculated in."""

    def __init__(self) -> None:
        # Until the scenario is known, the world's diet says which constituents there are.
        vars(self).update(vars(diet_of_place("World")), name=NAME)

    def to_frame(self) -> pd.DataFrame:
        """Return the grams a day of every national diet, with a row for each."""
        frames = (diet_of_place(row["code"]).to_frame() for row in rows(_TABLE))
        return pd.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        return f"<Diet {self.name!r}: that of each scenario's country>"


def has_diet(place: str) -> bool:
    """Tell whether a national diet has exactly this code or name."""
    return plain(place) in _index()


def diet_of_place(place: str) -> Diet:
    """Return the diet with this code or name. Its one food says where the figures come from."""
    row = _index()[plain(place)]
    name = f"{NAME} of {row['name']}"
    gsd = {x["constituent"]: float(x["gsd"]) for x in rows("national_diet_errors.csv")}
    year = Diet.from_intake(name, days=DAYS, gsd=gsd, **{x: float(row[x]) for x in NUTRIENTS})
    year._is_national = True
    year.foods.names[0] = f"food and drink of {row['name']}"
    year.foods.estimated[0] = f"{_origins(row)}; {year.foods.estimated[0]}"
    return year


def missing_diet(names: str) -> InputError:
    """Return the error for countries that FAO does not cover."""
    return InputError(
        f"There is no national diet for {names}, because FAO has no food balance there. Use a "
        "similar country's, as in bww.national_diet('Malaysia'), or give your own grams a day with "
        "--diet or Diet.from_intake."
    )


@cache
def _index() -> dict[str, Mapping[str, str]]:
    return {plain(row[x]): row for row in rows(_TABLE) for x in ("code", "iso2", "name") if row[x]}


def _origins(row: Mapping[str, str]) -> str:
    """Say which of a diet's figures are the country's own, and how the others were estimated."""
    if row["countries"]:
        return (
            f"all (the diets of {row['countries']} countries, weighted by their people, from "
            f"{row['source']})"
        )
    region = row["requirement_from"]
    need = f"the mean need for energy in {region}" if region else "its own need for energy"
    return (
        f"share eaten ({100 * float(row['eaten_share']):.0f} % of the country's own supply of "
        f"protein, fat and energy in FAO's food balances of {row['years']}, from {need} as in "
        "Hiç et al. 2016); fibre, alcohol and phosphorus (from its own food groups and USDA SR28); "
        "carbohydrate (from the remaining energy)"
    )
