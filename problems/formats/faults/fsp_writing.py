"""Slip on a problem's subfaults as an .fsp file of SRCMOD's dialect."""

import numpy as np

from problems.model.arrays import Floats
from problems.model.fault import Fault, Rupture
from problems.model.problem import Problem, moment_magnitude

_RULE = "% " + "-" * 78
_NO_ATTENUATION = 1e5  # the format has no infinite Q


def fsp_text(
    problem: Problem,
    rupture: Rupture,
    slip_m: Floats,
    moment_nm: float,
    band_hz: tuple[float, float] = (0.0, 0.0),
) -> str:
    """Format a slip model as an .fsp file. `slip_m` has one non-negative value per subfault."""
    fault, held = problem.fault, problem.fault.segments[rupture.segment]
    start_km, (along_km, down_km) = fault.hypocenter_km(rupture), rupture.hypocenter_km
    latitude, longitude = fault.frame.to_degrees(*start_km[:2])
    accelerometers = int(problem.accelerometric(problem.stations).sum())
    lines = [
        _rule("FINITE-SOURCE RUPTURE MODEL"),
        f"% Event : {' '.join(problem.name.replace('=', ' ').split())}",
        "% EventTAG: stationopt",
        f"% Loc  : LAT = {latitude:.5f}  LON = {longitude:.5f}  DEP = {start_km[2]:.3f}",
        f"% Size : LEN = {fault.length_km:g} km  "
        f"WID = {fault.width_km:g} km  Mw = {moment_magnitude(moment_nm):.2f}  "
        f"Mo = {moment_nm:.4e} Nm",
        f"% Mech : STRK = {held.strike_deg:g}  DIP = {held.dip_deg:g}  RAKE = {held.rake_deg:g}  "
        f"Htop = {held.top_km:g} km",
        f"% Rupt : HypX = {along_km:g} km  HypZ = {down_km:g} km  "
        f"avTr = {rupture.rise_time_s:g} s  avVr = {rupture.velocity_km_s:g} km/s",
        _rule("inversion-related parameters"),
        f"% Invs : Nx = {held.subfaults[0]}  Nz = {held.subfaults[1]}  "
        f"Fmin = {band_hz[0]:.3g} Hz  Fmax = {band_hz[1]:.3g} Hz",
        f"% Invs : Dx = {held.length_km / held.subfaults[0]:g} km  "
        f"Dz = {held.width_km / held.subfaults[1]:g} km",
        f"% Invs : Ntw = 1  Nsg = {len(fault.segments)}  (# of time-windows,# of fault segments)",
        f"% Invs : LEN = {rupture.rise_time_s:g} s  SHF = 0.0 s  (time window and shift)",
        "% SVF  : triang  (type of slip-velocity function used)",
        "% Data : SGM  TELE  GPS",
        f"% Data : {accelerometers}  0  {len(problem.stations) - accelerometers}",
        "% PHImx: 999  0  999",
        "% Rmin : 999  0  999",
        _RULE,
        "% VELOCITY-DENSITY STRUCTURE",
        f"% No. of layers = {len(problem.layers)}",
        "% DEPTH P-VEL S-VEL DENS QP QS",
        "% [km] [km/s] [km/s] [g/cm^3]",
        *(
            "% " + " ".join(f"{min(value, _NO_ATTENUATION):g}" for value in vars(layer).values())
            for layer in problem.layers
        ),
        _RULE,
        "% SOURCE MODEL PARAMETERS",
        *([] if fault.segments[1:] else [f"%   Nsbfs = {len(slip_m)} subfaults"]),
        "%   X,Y,Z coordinates in km; SLIP in m; RAKE in deg",
        "%   Coordinates are given for top-center of each subfault or segment: |'|",
        "%   Origin of local coordinate system at epicenter: X (EW) = 0, Y (NS) = 0",
    ]
    if fault.segments[1:]:
        lines += [_RULE, _rule("MULTISEGMENT MODEL")]
    for index, grid in enumerate(fault.grids(slip_m)):
        lines += _segment_heading(fault, index, rupture) if fault.segments[1:] else ["%"]
        lines += ["%   LAT       LON       X==EW     Y==NS     Z       SLIP    RAKE", _RULE]
        lines += _subfault_lines(fault, index, grid, start_km)
    return "\n".join(lines) + "\n"


def _rule(title: str) -> str:
    return "% " + f"  {title}  ".center(len(_RULE) - 2, "-")


def _segment_heading(fault: Fault, index: int, rupture: Rupture) -> list[str]:
    plane = fault.segments[index]
    columns, rows = plane.subfaults
    along_km, down_km = rupture.hypocenter_km
    return [
        _RULE,
        f"% SEGMENT # {index + 1}: STRIKE = {plane.strike_deg:g} deg  DIP = {plane.dip_deg:g} deg",
        f"%   LEN = {plane.length_km:g} km  WID = {plane.width_km:g} km",
        f"%   Dx = {plane.length_km / columns:g} km  Dz = {plane.width_km / rows:g} km",
        f"%   depth to top: Z2top = {plane.top_km:g} km",
        "%   coordinates of top-center:",
        f"%   LAT = {plane.latitude:.5f}, LON = {plane.longitude:.5f}",
        f"%   hypocenter on SEG # {rupture.segment + 1} : along-strike (X) = {along_km:g}, "
        f"down-dip (Z) = {down_km:g}",
        f"%   Nsbfs = {columns * rows} subfaults",
        _RULE,
    ]


def _subfault_lines(fault: Fault, index: int, slip_m: Floats, start_km: Floats) -> list[str]:
    """List a segment's subfaults, each at the centre of its top edge."""
    plane = fault.segments[index]
    row, column = np.indices(slip_m.shape).reshape(2, -1)
    along_km = (column + 0.5) * plane.length_km / plane.subfaults[0]
    east_km, north_km, depth_km = fault.point_km(
        index, along_km, row * plane.width_km / plane.subfaults[1]
    ).T
    places = (
        *fault.frame.to_degrees(east_km, north_km),
        east_km - start_km[0],
        north_km - start_km[1],
    )
    rows = np.column_stack([*places, depth_km, slip_m.ravel()])
    return [" ".join(f"{value:11.5f}" for value in (*row, plane.rake_deg)) for row in rows]
