from dataclasses import replace

import pytest

from optimizer.advice.subfaults import FaultLength, subfault_label, subfault_place
from problems.model.fault import Fault, Segment
from problems.model.geography import Frame

PLANE = Segment(-41.0, 175.0, 0.0, 20.0, 10.0, 45.0, 90.0, 180.0, 1.0, (2, 1))


def moved(north_east_km, south_east_km=0.0, **changes):
    east, north = ((north_east_km + sign * south_east_km) / 2**0.5 for sign in (1, -1))
    latitude, longitude = Frame(PLANE.latitude, PLANE.longitude).to_degrees(east, north)
    return replace(PLANE, latitude=float(latitude), longitude=float(longitude), **changes)


def places(*segments):
    fault = Fault(segments)
    return [subfault_place(fault, at).partition(",")[0] for at in range(len(fault.subfaults))]


def test_distances_count_from_the_tips_of_the_whole_fault():
    assert places(PLANE, moved(-20), moved(20, strike_deg=225.0)) == [
        "25.0 km from the SW end",
        "25.0 km from the NE end",
        "5.0 km from the SW end",
        "15.0 km from the SW end",
        "5.0 km from the NE end",
        "15.0 km from the NE end",
    ]


def test_segments_side_by_side_are_named():
    assert places(PLANE, moved(1, 10))[2] == "5.0 km from the SW end of segment 2"


@pytest.mark.parametrize("km", [0, 7, 33, 60])
def test_a_distance_along_the_fault_leads_to_a_segment_and_back(km):
    length = FaultLength(Fault((PLANE, moved(-20, strike_deg=225.0), moved(20))))
    segment, (along_km, _) = length.on_segment(km)
    assert length.from_start_km(segment, along_km) == pytest.approx(km)


def test_a_label_counts_from_one():
    assert subfault_label(Fault((PLANE, moved(20))), 2) == "segment 2, row 1, column 1"
