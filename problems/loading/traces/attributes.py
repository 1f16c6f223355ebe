"""A fault's name, dip, rake and depths, as fault databases spell them."""

import re
from dataclasses import dataclass

from problems.formats.shapes.features import Feature
from problems.limits import MAX_DEPTH_KM
from problems.wording import quoted

# In small letters without separators. A shapefile cuts names to ten characters.
_SPELLINGS = {
    "name": "faultname name faultnam sectionname sectionna fzname fsname fault nombre",
    "id": "faultid catalogid id",
    "dip": "dip averagedi dipangle",
    "dip direction": "dipdir dipdirection dipdirect dipdirecti dipazimuth "
    "dipside dipsto dipstoward",
    "rake": "rake averagera",
    "upper depth": "updepth upperdepth upperdept upperseisdepth upperseis topdepth topkm upddth "
    "updipdepth mindepth depthmin depthtop ztop ztor usd",
    "lower depth": "lowdepth lowerdepth lowerdept lowerseisdepth lowerseis bottomdepth bottomkm "
    "downdipdepth maxdepth depthmax depthbottom zbot lsd d90 depthd90",
    "slip rate": "sliprate netsliprate netslipra srpref sr sliprtpref sliprateprf slipratepref "
    "slipratemmyr slipratemma ratemmyr prefrate sramean srmean "
    "meansliprate slipratemean avgsliprate",
    "sense": "sliptype slipsense domsense sense kinematics mechanism faulttype style type",
}
# What may stand before and after a spelling, as in average_dip and Dip_pref.
_PREFERRED = "(?:pref(?:erred)?|prf|int|best|mean|av[eg]|average)?"
_UNIT = "(?:deg|degrees|km)?"
_BOUND = "(?:min|max|lower|upper)"
_HINTS = {  # of a column that may hold the value under a name that is not known
    "dip": "dip(?!d|az)",
    "rake": "rake|sense",
    "dip direction": "dip.*(dir|side|az|to)",
    "slip rate": "rate|^sr",
    "upper depth": "(up|top|min).*(dep|dth)|(dep|dth).*(up|top|min)",
    "lower depth": "^(?!.*(up|top|min)).*(dep|dth)",
}
_RANGES = {
    "dip": (1, 90),
    "rake": (-360, 360),
    "upper depth": (0, MAX_DEPTH_KM),
    "lower depth": (0.1, MAX_DEPTH_KM),
}
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_RIGHT, _LEFT = r"dextral|right|\brl", r"sin[ie]stral|left|\bll"
_STRIKE_SLIP = r"strike|transform|transcurrent|wrench|lateral|\bss\b"
_SUBDUCTION = r"subduc|megathrust|^sub$"
_DIP_SLIP = {
    rf"reverse|thrust|invers|{_SUBDUCTION}|^[rt]$": 90,
    r"normal|spreading|\brift|^n$": -90,
}
_NOTHING = r"[\s(),]*|(?i:none|null|nan|n/?a|unknown|unspecified|(sub)?vertical.*|v)"


@dataclass(frozen=True)
class Attributes:
    """A fault's dip, dip direction, rake and depths. None marks a value that is not stated."""

    dip_deg: float | None = None
    dip_azimuth_deg: float | None = None
    rake_deg: float | None = None
    top_km: float | None = None
    bottom_km: float | None = None


def stated(feature: Feature, what: str) -> str:
    """Return the feature's text for one of the keys of `_SPELLINGS`, or "" if it has none."""
    values = {_plain(key): text for key, text in feature.properties.items() if text}
    spellings = _SPELLINGS[what].split()
    exact = next((values[key] for key in spellings if key in values), "")
    if not exact and what == "dip direction":  # perhaps after a prefix, as in ns_dip_dir
        exact = next((text for key, text in values.items() if key.endswith(tuple(spellings))), "")
    if exact or what not in _RANGES:
        return exact
    stem = f"(?:{'|'.join(spellings)})"
    for key, text in values.items():
        if re.fullmatch(f"{_PREFERRED}{stem}{_UNIT}{_PREFERRED}{_UNIT}", key):
            return text
    bound = f"{stem}{_BOUND}{_UNIT}|{_BOUND}{stem}"
    bounds = [text for key, text in values.items() if re.fullmatch(bound, key)]
    return f"(,{','.join(bounds)})" if len(bounds) == 2 else ""


def unread_columns(feature: Feature, what: str) -> list[str]:
    """Return the columns that seem to hold a value which `stated` did not find."""
    columns = (key for key, text in feature.properties.items() if re.search(r"\w", text))
    return (
        [] if stated(feature, what) else [c for c in columns if re.search(_HINTS[what], _plain(c))]
    )


def read_attributes(feature: Feature, doubts: list[str]) -> Attributes:
    """Read a fault's dip, dip direction, rake and depths from a feature's columns.

    A value that makes no sense counts as not stated, and is added to `doubts`.
    """
    found = {}
    for what in (*_RANGES, "dip direction"):
        text = stated(feature, what)
        found[what] = (
            azimuth_deg(text) if what == "dip direction" else _number(text, *_RANGES[what])
        )
        if found[what] is None and not re.fullmatch(_NOTHING, text):
            doubts.append(f"{what} {quoted(text)}")
    vertical = 90 if "vertical" in stated(feature, "dip direction").lower() else None
    rake_deg = _rake_of_sense(_sense(feature)) if found["rake"] is None else found["rake"]
    if _contradict(found["rake"], worded := _rake_of_sense(_sense(feature))) and not lacks_hand(
        feature, True
    ):
        doubts.append(
            f"rake {found['rake']:g}, which contradicts {quoted(stated(feature, 'sense'))},"
        )
        rake_deg = worded
    if rake_deg is None and not re.fullmatch(_NOTHING, stated(feature, "sense")):
        doubts.append(f"kind of slip {quoted(stated(feature, 'sense'))}")
    return Attributes(
        found["dip"] or vertical,
        found["dip direction"],
        rake_deg,
        found["upper depth"],
        found["lower depth"],
    )


def _contradict(rake_deg: float | None, worded_deg: float | None) -> bool:
    """Tell whether a rake opposes the kind of slip, as when a mean was taken across 180."""
    if rake_deg is None or worded_deg is None:
        return False
    return abs((rake_deg - worded_deg + 180) % 360 - 180) > 135


def slip_rate_mm_yr(feature: Feature) -> float | None:
    """Read the slip rate in mm a year, from a number that may be followed by its unit."""
    text = stated(feature, "slip rate")
    unit = re.search(r"(?i)\s*(mm|cm|m)\s*(?:/|per )\s*(k?)(?:yr?|year|a)\.?\s*$", text)
    if unit is None:
        return _number(text, 0, 300)
    rate = _number(text[: unit.start()], 0, 300)
    return rate and rate * {"mm": 1, "cm": 10, "m": 1000}[unit[1].lower()] / (
        1000 if unit[2] else 1
    )


def is_subduction(feature: Feature) -> bool:
    return bool(re.search(_SUBDUCTION, _sense(feature) or stated(feature, "name").lower()))


def lacks_hand(feature: Feature, in_words: bool = False) -> bool:
    """Tell whether a feature states strike slip, but not whether it is left- or right-lateral."""
    sense = _sense(feature)
    if not in_words and _number(stated(feature, "rake"), *_RANGES["rake"]) is not None:
        return False
    return bool(re.search(_STRIKE_SLIP, sense)) and not re.search(f"{_RIGHT}|{_LEFT}", sense)


def azimuth_deg(text: str) -> float | None:
    """Parse an azimuth such as "NE", "north-east" or "45", or return None."""
    letters = re.sub(r"ORTH|OUTH|AST|EST|[\W_]", "", text.upper())
    points = _COMPASS.split()
    return 22.5 * points.index(letters) if letters in points else _number(text, 0, 360)


def _plain(column: str) -> str:
    return re.sub(r"[\W_]", "", column).lower()


def _number(text: str, low: float, high: float) -> float | None:
    """Parse a number, the middle of a range such as "40-60", or GEM's "(preferred,least,most)".

    Return None if the text is none of these, or its value lies outside `low` to `high`.
    """
    text = text.replace("−", "-").replace("°", "").strip()
    if text.startswith(("(", "[")):
        preferred, *bounds = text.strip("()[]").split(",")
        parts = [preferred] if preferred.strip() else [part for part in bounds if part.strip()]
    else:
        parts = re.split(r"(?<=\d)\s*(?:-|–|to)\s*", text.replace(",", "."))
    try:
        values = [float(part) for part in parts]
    except ValueError:
        return None
    if low < 0 and len(values) == 2 and abs(values[1] - values[0]) > 180:
        values[values.index(min(values))] += 360  # rakes from 170 to -170 pass through 180
        high += 180
    value = sum(values) / len(values) if values else None
    return value if value is not None and low <= value <= high else None


def _sense(feature: Feature) -> str:
    return stated(feature, "sense").lower().replace("_", " ")


def _rake_of_sense(text: str) -> float | None:
    """Return the rake in degrees that a sense of slip in words implies, or None.

    In "Dextral-Reverse" the first word is the main motion, which the second turns by 30°. Strike
    slip of no stated hand is taken as right-lateral.
    """
    strike_slip = {f"{_LEFT}|{_STRIKE_SLIP}": 0, _RIGHT: 180}
    if not re.search(_LEFT, text):
        strike_slip = {f"{_RIGHT}|{_STRIKE_SLIP}": 180}
    words = ((re.search(word, text), rake) for word, rake in (strike_slip | _DIP_SLIP).items())
    rakes = [rake for _, rake in sorted((match.start(), rake) for match, rake in words if match)]
    if len(rakes) < 2:
        return rakes[0] if rakes else None
    turn = (rakes[1] - rakes[0] + 180) % 360 - 180
    return rakes[0] + turn / 3 if abs(turn) == 90 else None
