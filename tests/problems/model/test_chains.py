import numpy as np

from problems.model.fault import Fault, Segment
from problems.model.geography import Frame


def fault_along(*lines_km):
    segments = []
    for start, end in np.array(lines_km, float):
        latitude, longitude = Frame(0, 180).to_degrees(*(start + end) / 2)
        strike = np.degrees(np.arctan2(*(end - start)))
        length = np.linalg.norm(end - start)
        place = (float(latitude), float(longitude))
        segments.append(Segment(*place, 0, length, 10, strike, 90, 0, 1, (1, 1)))
    return Fault(tuple(segments))


def test_a_trace_that_bends_back_is_walked_from_tip_to_tip():
    hook = fault_along(
        [(0, 20), (0, 40)], [(30, 20), (20, 45)], [(0, 0), (0, 20)], [(0, 40), (20, 45)]
    )
    assert hook.end_to_end() == [(2, False), (0, False), (3, False), (1, True)]


def test_overlapping_segments_are_taken_along_the_strike():
    steps = fault_along([(0, 0), (0, 30)], [(2, 45), (2, 15)], [(-2, -20), (-2, 10)])
    assert steps.end_to_end() == [(2, False), (0, False), (1, True)]
