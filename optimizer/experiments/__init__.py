"""The experiments that `reproduce` runs. To add one, make a folder and name it below.

The folder holds `page.py`, which offers what `reproduction.Experiment` lists, and the page's prose
in `page.md.jinja`, which extends `chapter.md.jinja`.
"""

FOLDERS = {
    "parkfield": "parkfield",
    "parkfield-fewer": "fewer",
    "existing-arrays": "existing",
    "geometries": "geometries",
    "blind-trials": "blind",
    "real-earthquakes": "real",
    "purposes": "purposes",
    "outages": "outages",
    "budgets": "budgets",
    "region": "region",
    "imperial-valley": "imperial_valley",
    "parkfield-subevents": "subevents",
    "teleseisms": "teleseisms",
    "ashigara": "ashigara",
    "anza": "anza",
}
NAMES = tuple(FOLDERS)
