import numpy as np
import pytest

from problems import Station
from problems.places.coast import in_water, near_coast, sea_and_lake
from problems.places.gshhg import borders
from problems.places.towns import place_names, towns_within
from problems.places.window import around


def at(*places):
    return [Station("X", *place) for place in places]


@pytest.mark.parametrize(
    ("latitude", "longitude", "surface"),
    [
        (37.87, -122.26, "land"),  # Berkeley
        (37.70, -122.30, "sea"),  # San Francisco Bay
        (-41.275, 174.83, "sea"),  # Wellington Harbour
        (39.10, -120.03, "lake"),  # Tahoe
        (45.75, -82.20, "land"),  # Manitoulin, an island in a lake
        (42.0, 50.5, "lake"),  # the Caspian
        (47.0, 100.0, "land"),  # Mongolia, with no shore in sight
        (0.0, -140.0, "sea"),
        (-16.85, 179.99, "land"),  # Taveuni, on both sides of 180 degrees and on it
        (-16.85, -179.97, "land"),
        (-16.85, 180.0, "land"),
        (-17.5, -179.99, "sea"),
        (51.48, 0.0, "land"),
        (-89.99, 40.0, "land"),
        (89.99, 40.0, "sea"),
    ],
)
def test_known_places_are_land_sea_or_lake(latitude, longitude, surface):
    sea, lake = sea_and_lake(np.array([latitude]), np.array([longitude]))
    assert (sea[0], lake[0]) == (surface == "sea", surface == "lake")


def test_the_answer_does_not_depend_on_the_other_points_asked_about():
    rng = np.random.default_rng(0)
    longitudes = (rng.uniform(179.3, 180.3, 40) + 180) % 360 - 180
    points = at(*zip(rng.uniform(-17, -16.2, 40), longitudes, strict=True))
    wet = in_water(points)
    assert 5 < wet.sum() < 35
    assert wet.tolist() == [in_water([point])[0] for point in points]


def test_only_a_true_shore_is_near():
    assert near_coast(at((37.8105, -122.4770), (37.87, -122.26))).tolist() == [True, False]
    assert not near_coast(at((67.0, 179.999), (67.0, -179.999))).any()  # where the data are cut
    assert not near_coast(at((47.0, 100.0))).any()
    assert near_coast([]).shape == in_water([]).shape == (0,)


def test_a_place_is_named_from_a_town():
    livermore, berkeley, ocean = place_names(
        at((37.72, -121.816), (37.8716, -122.2728), (-45, -130))
    )
    assert (livermore, berkeley) == ("6 km NW of Livermore", "in Berkeley")
    assert ocean == "2,697 km SW of Hanga Roa"
    (across_the_strait_from_wellington,) = place_names(at((-41.272, 174.273)))
    assert across_the_strait_from_wellington.endswith("km E of Waikawa")


def test_towns_and_borders_are_cut_to_a_window_across_180_degrees_too():
    fiji = towns_within(around([-18], [-179.9], 250))
    assert {"Suva", "Labasa"} <= {town.name for town in fiji}
    assert all(-183 < town.longitude < -177 for town in fiji)
    assert [t.population for t in fiji] == sorted((t.population for t in fiji), reverse=True)
    (line,) = borders(around([49], [-105], 30))
    assert line[:, 1] == pytest.approx(49, abs=0.01)
