"""A fault's name, dip, rake and depths, as the USGS's and GEM's databases spell them."""

import re
from dataclasses import dataclass

from problems.formats.shapes.features import Feature
from problems.limits import MAX_DEPTH_KM
from problems.wording import quoted

# In small letters without separators. A shapefile cuts names to ten characters.
_SPELLINGS = {
    "name": "faultname name faultnam sectionname sectionna fzname fsname fault nombre",
    "id": "faultid catalogid id",
    "dip": "dipdeg dip averagedip averagedi dippref avedip dipangle",
    "dip direction": "dipdir dipdirection dipdirect dipdirecti dipazimuth",
    "rake": "rake rakedeg averagerake averagera rakepref averake",
    "upper depth": "updepth upperdepth upperdept upperseisdepth upperseis topdepth topkm",
    "lower depth": "lowdepth lowerdepth lowerdept lowerseisdepth lowerseis bottomdepth bottomkm",
    "sense": "sliptype slipsense domsense sense",
}
_RANGES = {
    "dip": (1, 90),
    "rake": (-360, 360),
    "upper depth": (0, MAX_DEPTH_KM),
    "lower depth": (0.1, MAX_DEPTH_KM),
}
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_RAKES = {
    "dextral|right": 180,
    "sinistral|left": 0,
    "reverse|thrust|subduction": 90,
    "normal": -90,
}
_NOTHING = r"[\s(),]*|(?i:none|null|nan|n/?a|unknown|unspecified|vertical|v)"


@dataclass(frozen=True)
class Attributes:
    """None is not stated."""

    dip_deg: float | None = None
    dip_azimuth_deg: float | None = None
    rake_deg: float | None = None
    top_km: float | None = None
    bottom_km: float | None = None


def stated(feature: Feature, what: str) -> str:
    """The feature's text for one of the keys of `_SPELLINGS`, or nothing."""
    values = {re.sub(r"[\W_]", "", key).lower(): text for key, text in feature.properties.items()}
    return next((values[key] for key in _SPELLINGS[what].split() if values.get(key)), "")


def read_attributes(feature: Feature, doubts: list[str]) -> Attributes:
    """A value that makes no sense counts as not stated, and is added to `doubts`."""
    found = {}
    for what in (*_RANGES, "dip direction"):
        text = stated(feature, what)
        found[what] = (
            azimuth_deg(text) if what == "dip direction" else _number(text, *_RANGES[what])
        )
        if found[what] is None and not re.fullmatch(_NOTHING, text):
            doubts.append(f"{what} {quoted(text)}")
    vertical = 90 if stated(feature, "dip direction").lower() == "vertical" else None
    rake_deg = _rake_of_sense(stated(feature, "sense")) if found["rake"] is None else found["rake"]
    return Attributes(
        found["dip"] or vertical,
        found["dip direction"],
        rake_deg,
        found["upper depth"],
        found["lower depth"],
    )


def azimuth_deg(text: str) -> float | None:
    """Of "NE", "north-east" or "45"."""
    letters = re.sub(r"ORTH|OUTH|AST|EST|[\W_]", "", text.upper())
    points = _COMPASS.split()
    return 22.5 * points.index(letters) if letters in points else _number(text, 0, 360)


def _number(text: str, low: float, high: float) -> float | None:
    """A plain number, the middle of "40-60", or GEM's "(preferred,least,most)"."""
    text = text.replace("−", "-").replace("°", "").strip()
    if text.startswith(("(", "[")):
        preferred, *bounds = text.strip("()[]").split(",")
        parts = [preferred] if preferred.strip() else [part for part in bounds if part.strip()]
    else:
        parts = re.split(r"(?<=\d)\s*(?:-|–|to)\s*", text.replace(",", "."))
    try:
        value = sum(map(float, parts)) / len(parts)
    except (ValueError, ZeroDivisionError):
        return None
    return value if low <= value <= high else None


def _rake_of_sense(text: str) -> float | None:
    """In "Dextral-Reverse" the first word is the main motion, which the second turns by 30°."""
    words = ((re.search(word, text.lower()), rake) for word, rake in _RAKES.items())
    rakes = [rake for _, rake in sorted((match.start(), rake) for match, rake in words if match)]
    if len(rakes) < 2:
        return rakes[0] if rakes else None
    turn = (rakes[1] - rakes[0] + 180) % 360 - 180
    return rakes[0] + turn / 3 if abs(turn) == 90 else None
