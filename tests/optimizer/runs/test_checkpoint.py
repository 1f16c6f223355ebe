from dataclasses import replace
from math import inf

from optimizer.result import Milestone
from optimizer.runs.checkpoint import Checkpoint
from optimizer.runs.format1 import decode, encode
from optimizer.search.bounds.proof import Dive, Node
from optimizer.search.bounds.relaxation import Shares
from optimizer.search.driver import State
from optimizer.search.heuristics.genetic import Island
from optimizer.search.stage import Stage
from optimizer.search.task import Scored

UNRESOLVED = Scored(inf, (1,))
ISLAND = Island((UNRESOLVED,))
NODE = Node(inf, (), b"\xff\xfe", Shares())
FRONT = Stage(UNRESOLVED, (), floor=inf, islands=(ISLAND,), nodes=(NODE,))


def test_infinities_and_bytes_come_back_from_every_place():
    dived = Dive((NODE,), None), Dive((), UNRESOLVED)
    stage = replace(FRONT, walker=UNRESOLVED, dived=dived, bred=(ISLAND,))
    stored = Checkpoint(State(stage, reached=UNRESOLVED), 1.5, (Milestone(0, 0.1, inf, 1, inf),))
    assert decode(Checkpoint, encode(stored).encode()) == stored


def test_format_1_with_null_for_an_infinite_score_is_read():
    written = (
        b'{"format":1,"sha256":"c47214d5a3e2582083e87336c022c70c8da01080d24bd59dd373676fe200d1b7",'
        b'"content":{"state":{"front":{"best":[null,[1]],"opening":[],"walker":null,'
        b'"floor":"Infinity","guide":[[[],[]],[]],"islands":[[[[null,[1]]],0]],'
        b'"nodes":[["Infinity",[],"__4=",[[],[]]]]},"generation":0,"improved_at":0,"reached":null,'
        b'"sizes":[],"least_tried":0},"seconds":0.0,"history":[]}}'
    )
    assert decode(Checkpoint, written) == Checkpoint(State(FRONT))
