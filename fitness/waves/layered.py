"""The free surface's response to sources at many depths in a stack of flat layers: compiled.

The impedance (traction over displacement) is carried up from the bottom. The waves of a force at
the surface are then followed down, which by reciprocity serves all sources. Only decaying
exponentials occur, so any thickness is stable.
"""

from fitness.machine.complexes import Complex
from fitness.machine.symbols import DOUBLES, Array, Index
from fitness.machine.tracing import loop, traced, when
from fitness.waves.planewaves import Material, Matrix, Waves, carry, integrands, reciprocal

# The matrices kept for each layer. The impedance and the motion hold at its top.
_IMPEDANCE, _DESCENT, _REFLECTION, _SHARE, _MOTION = range(5)
KEPT = 5 * 10  # rows of lanes for each layer


@traced
def layer_response(
    materials: Array,  # (frequencies, layers, a Material's real and imaginary parts)
    thicknesses_km: Array,  # (layers,)
    first_sources: Array,  # (layers + 1,): how many sources lie above each layer's top
    margins_km: Array,  # (sources, 2): from each to its layer's top and bottom
    wavenumbers: Array,  # (groups, DOUBLES)
    layers: Array,  # (groups,): how many count, of which the last has no bottom
    sources: Array,  # (groups,): how many count
    kept: Array,  # ((layers + 1) * KEPT, DOUBLES): scratch
    values: Array,  # (sources, 8, frequencies, 2, wavenumbers): the result
) -> None:
    def keep(layer: Index | int, which: int, matrix: Matrix) -> None:
        parts = [part for entry in vars(matrix).values() for part in (entry.real, entry.imag)]
        for n, part in enumerate(parts, 10 * which):
            kept[layer * KEPT + n, 0] = part

    def recall(layer: Index | int, which: int) -> Matrix:
        parts = [kept.lanes(layer * KEPT + 10 * which + n, 0) for n in range(10)]
        return Matrix(*map(Complex, parts[::2], parts[1::2]))

    def material(frequency: Index, layer: Index) -> Material:
        parts = [materials[frequency, layer, n] for n in range(2 * len(Material._fields))]
        return Material(*map(Complex, parts[::2], parts[1::2]))

    def sweep_up(frequency: Index, group: Index) -> None:
        k, last = wavenumbers.lanes(group, 0), layers[group] - 1
        bottom = Waves(material(frequency, last), k).impedance
        nothing = bottom - bottom
        for which, matrix in enumerate([bottom, nothing, nothing, nothing.plus_identity()]):
            keep(last, which, matrix)
        for turn in loop(last):
            layer = last - turn - 1
            waves = Waves(material(frequency, layer), k)
            descent = waves.descent(thicknesses_km[layer])
            top, *others = carry(recall(layer + 1, _IMPEDANCE), waves.impedance, descent)
            for which, matrix in enumerate([top, descent, *others]):
                keep(layer, which, matrix)

    def sweep_down(frequency: Index, group: Index, layer: Index) -> None:
        k, rock = wavenumbers.lanes(group, 0), material(frequency, layer)
        at_top = recall(layer, _SHARE) @ recall(layer, _MOTION)
        at_bottom = recall(layer, _DESCENT) @ at_top
        reflected = recall(layer, _REFLECTION) @ at_bottom
        keep(layer + 1, _MOTION, at_bottom + reflected)
        first, end = first_sources[layer], first_sources[layer + 1].at_most(sources[group])
        with when(first < end):
            waves = Waves(rock, k)
            for source in loop(end, start=first):
                descending = waves.descent(margins_km[source, 0]) @ at_top
                rising = waves.descent(margins_km[source, 1]).mirrored() @ reflected
                found = integrands(*reciprocal(descending, rising, waves.impedance), rock, k)
                for function, value in enumerate(found):
                    for n, part in enumerate((value.real, value.imag)):
                        values[source, function, frequency, n, group * DOUBLES] = part

    for frequency in loop(materials.shape[0]):
        for group in loop(layers.shape[0]):
            sweep_up(frequency, group)
            keep(0, _MOTION, recall(0, _IMPEDANCE).inverse())
            for layer in loop(layers[group]):
                with when(first_sources[layer] < sources[group]):
                    sweep_down(frequency, group, layer)
