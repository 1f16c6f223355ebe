"""The expected error in dense NumPy, from the equations of docs/expected-error.md.

It takes from the product only the point sources, their Green's functions and the probe places.
It is for accelerometers and GNSS receivers, a uniform mean slip and the default settings.
"""

from dataclasses import replace
from math import ceil

import numpy as np
import shapely

from fitness.measures.expected.scales import probe_places_km
from fitness.motion.mechanism import double_couple
from fitness.motion.points import cut_fault


class Dense:
    def __init__(self, problem, cuts):
        [self.plane], [self.rupture] = problem.fault.segments, problem.ruptures
        self.problem, self.points = problem, cut_fault(problem, [cuts])
        area = self.plane.length_km * self.plane.width_km
        self.size = np.sqrt(area / 300)
        top = min(0.5 / self.size, 0.3 / 0.15)  # (1), under a thin cover
        steps = ceil(2 * self.plane.length_km * top / (0.55 * problem.layers[-1].vs_km_s))
        self.hz = np.linspace(0, top, 1 + np.clip(steps, 16, 32))
        self.repeats = np.where(self.hz > 0, 0.125 / self.size / self.hz[1], 1)  # (14)

        xyz = self.points.position_km
        apart = np.linalg.norm(xyz[:, None] - xyz, axis=2)
        within = 0.5214 * np.sqrt(area / len(xyz))
        self.rho = np.exp(-np.hypot(apart, within) / (np.sqrt(area) / 4))  # (3)
        self.slip = 1.1**2 * self.rho  # (4)
        self.moments = self.points.moments(problem.layers)
        shares = (
            self.points.subfault == np.arange(len(problem.fault.subfaults))[:, None]
        ) * self.moments
        self.shares = shares / shares.sum(axis=1, keepdims=True)
        self.prior = self.shares @ self.slip @ self.shares.T  # (5)
        self._sources()

    def _sources(self):
        """Means and covariances over (frequency, point), with delays in closed form."""
        rise, omega = self.rupture.rise_time_s, 2 * np.pi * self.hz
        onsets = self.points.fine.onsets_s(self.rupture)
        delay = 0.15**2 * np.outer(onsets, onsets) + (0.4 * self.size) ** 2 * self.rho
        delay += (0.4 * rise / 2) ** 2 * (1 + self.rho)  # (8)
        z = np.linspace(-6, 6, 601)
        chance = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
        triangles = np.sinc(np.outer(rise * (1 + np.sqrt(2) * 0.4 * z), self.hz) / 2) ** 2
        impulse = self.moments * np.exp(-1j * np.outer(omega, onsets + rise / 2))
        self.pulse = impulse * (chance @ triangles)[:, None]
        widening = impulse * (chance * z @ triangles)[:, None] / np.sqrt(2)
        fade = np.exp(-np.outer(omega**2, delay.diagonal()) / 2)
        self.mean = self.pulse * fade

        def products(spectra, amplitudes):
            """The real covariance's form, from E[s conj(s')] and E[s s'] by (9)."""
            flat, both = (spectra * fade).ravel(), np.kron(np.outer(omega, omega), delay)
            amplitudes = np.tile(amplitudes, (len(omega),) * 2)
            plain = np.outer(flat, flat.conj()) * amplitudes * np.exp(both)
            pseudo = np.outer(flat, flat) * amplitudes * np.exp(-both)
            upper, lower = plain + pseudo, plain - pseudo
            return np.block([[upper.real, -lower.imag], [upper.imag, lower.real]]) / 2

        slip, mean = 1 + self.slip, _real(self.mean.ravel())
        stated = products(self.pulse, slip) + products(widening, slip * (1 + self.rho))  # (6)
        self.stated, self.turned = (
            stated - np.outer(mean, mean),
            products(self.pulse, slip * self.rho),
        )  # (7)
        self.shapes = self.slip @ self.shares.T @ np.linalg.inv(self.prior)

    def _paths(self, places):
        """The coherent response (10), as (places, 3, frequencies, 4, points), and more."""
        points, layers = self.points, self.problem.layers
        angles, step = points.angles_deg, 1e-3
        tensors = [double_couple(*angles)]
        for axis, error in enumerate((5, 5, 15)):
            turn = step * np.eye(3)[axis][:, None]
            tensors.append(
                error * (double_couple(*angles + turn) - double_couple(*angles - turn)) / (2 * step)
            )
        distance = np.abs(points.paths_km(places))

        def waves(fraction):
            factors = [1 + fraction * max(1 - layer.vs_km_s / 3.5, 0) for layer in layers]
            crust = tuple(
                replace(layer, vp_km_s=layer.vp_km_s * by, vs_km_s=layer.vs_km_s * by)
                for layer, by in zip(layers, factors, strict=True)
            )
            greens = points.greens(crust, self.hz, places)
            stiffer = (points.rigidity_gpa(crust) / points.rigidity_gpa(layers))[:, None, None]
            motion = points.response(greens, places, np.stack(tensors, axis=1) * stiffer)
            return motion.astype(complex).transpose(0, 3, 4, 2, 1), greens.shear_time_s(distance)

        (motion, shear), others = waves(0), []
        for other, own_shear in (waves(-0.15), waves(0.15)):
            early = np.median(shear - own_shear, axis=1)
            others.append(
                other[:, :, :, 0] * np.exp(-2j * np.pi * np.outer(early, self.hz))[:, None, :, None]
            )
        stated, delays = motion[:, :, :, 0], np.hypot(0.15, 0.05 * shear)
        power = (np.abs(stated) ** 2).sum(axis=1)
        kept = np.clip((stated.conj() * np.mean(others, axis=0)).real.sum(axis=1) / power, 1e-3, 1)
        kept *= np.exp(-(np.minimum(2 * np.pi * self.hz[:, None] * delays[:, None], 4) ** 2) / 2)
        whole = np.maximum((np.abs(others) ** 2).sum(axis=2).mean(axis=0), power)
        ratio = (whole @ self.moments**2) / ((power * kept**2) @ self.moments**2) - 1  # (11)
        cells = np.hypot(distance, points.position_km[:, 2]) / points.cell_km
        rough = (power * np.abs(self.pulse) ** 2 / 3 / (1 + cells[:, None] ** 2)).sum(axis=2)
        within = (1.1**2 - self.slip[0, 0]) * rough
        return motion * kept[:, None, :, None], ratio, within, delays

    def _variances(self, places):
        """(places, frequencies): the coherent variance, the power, and most of (13)."""
        response, ratio, within, _ = self._paths(places)
        count, varying = response.shape[-1], np.zeros((len(places), len(self.hz)))
        for at in range(len(self.hz)):
            own = at * count + np.arange(count)
            own = np.ix_(*[np.append(own, own + self.mean.size)] * 2)
            for mechanism in range(4):
                rows = _rows(response[:, :, at, mechanism])
                covariance = (self.turned if mechanism else self.stated)[own]
                varying[:, at] += (rows @ covariance * rows).sum(axis=(0, 2, 3)) / 3
        mean = (response[:, :, :, 0] * self.mean).sum(axis=-1)
        coherent = varying + (np.abs(mean) ** 2).mean(axis=1)
        start, end = self.problem.fault.corners_km(0)[:2]
        offsets = np.pad(places, [(0, 0), (0, 1)]) - start
        along = np.clip(offsets @ (end - start) / self.plane.length_km**2, 0, 1)
        near = (
            0.35 * self.size / np.linalg.norm(offsets - np.outer(along, end - start), axis=1)
        ) ** 2
        power = (1 + ratio) * coherent
        near += self._sizes_away(places) ** 2
        error = ratio * coherent + (0.1**2 + near[:, None]) * power + 2 * 0.15**2 * varying + within
        return response, mean, varying, power, error

    def _sizes_away(self, places):
        outline = shapely.MultiPoint(self.problem.fault.corners_km(0)[:, :2]).convex_hull
        return shapely.distance(outline, shapely.points(places)) / (np.sqrt(300) * self.size)

    def _modes(self):
        """(frequencies, 4, points, 96): what the probes see best, once the moments are known."""
        response, *_, error = self._variances(probe_places_km(self.problem.fault))
        error = error * self.repeats
        seen = response / np.sqrt(error + 1e-6 * error.max())[:, None, :, None, None]
        by_moment = _real((self.mean[:, :, None] * self.shapes).reshape(self.mean.size, -1))
        roots = []
        for covariance in (self.stated - by_moment @ self.prior @ by_moment.T, self.turned):
            sizes, directions = np.linalg.eigh(covariance)
            kept = sizes > 1e-4 * sizes[-1]
            root = directions[:, kept] * np.sqrt(sizes[kept])
            roots.append(
                (root[: self.mean.size] + 1j * root[self.mean.size :]).reshape(*self.mean.shape, -1)
            )
        roots += roots[1:] * 2
        by_frequency = seen.reshape(-1, *seen.shape[2:]).transpose(2, 1, 0, 3)
        records = np.concatenate(
            [part @ root for part, root in zip(by_frequency, roots, strict=True)], axis=2
        )
        records = _real(records.reshape(-1, records.shape[2]))
        of_moments = by_frequency[0] * self.mean[:, None] @ self.shapes
        largest = np.linalg.eigh(records.T @ records)[1][:, len(self.prior) - 96 :]
        patterns = [_real(of_moments.reshape(-1, len(self.prior))), records @ largest]
        best = np.linalg.qr(records.T @ np.hstack(patterns))[0]
        parts = np.split(best, np.cumsum([root.shape[2] for root in roots])[:-1])
        return np.stack([root @ part for root, part in zip(roots, parts, strict=True)], axis=1)

    def _patches(self, places):
        size, probes = 15 * self.size, probe_places_km(self.problem.fault)
        centres = [probes[0]]
        for probe in probes:
            if np.linalg.norm(np.array(centres) - probe, axis=1).min() > 0.8 * size:
                centres.append(probe)
        shares = np.exp(-2 * np.square(places[:, None] - centres[:24]).sum(axis=2) / size**2)
        return shares / np.linalg.norm(shares, axis=1, keepdims=True)

    def _noise(self, station, power):
        """(3, frequencies). A receiver's comes from the product, since it is only a table."""
        if station.instrument == "gnss":
            return self.problem.instrument("gnss").noise_m2(self.hz, 1 / self.hz[1])
        hz = np.maximum(self.hz, 1e-9)
        noise = (1.17 * 9.80665e-6 / (2 * np.pi * hz)) ** 2 / self.hz[1] / 2
        return np.tile(
            np.where(hz >= 0.01, noise + (0.007 / hz) ** 4 * power.mean(), np.inf), (3, 1)
        )

    def errors(self):
        places = self.problem.positions_km(self.problem.stations)
        response, mean, varying, power, error = self._variances(places)
        of_points, delays = response[:, :, :, 0] * self.mean, self._paths(places)[3]
        late = (of_points * delays[:, None, None]).sum(axis=-1) * -2j * np.pi * self.hz
        patches = self._patches(places)[:, None, None]
        modes, moments = (
            np.einsum("scfmp,fmpn->scfn", response, self._modes()),
            of_points @ self.shapes,
        )
        farther = np.log(1 + 2 * self._sizes_away(places))[:, None, None]
        frame = 0.005 * np.eye(3)[:, None] * (self.hz == 0)[:, None] + 0 * mean[..., None]
        shared = np.stack(
            [0.2 * mean, 0.2 * farther * mean, -2j * np.pi * self.size * self.hz * mean], -1
        )
        columns = np.concatenate(
            [
                frame,
                shared,
                0.15 * mean[..., None] * patches,
                late[..., None] * patches,
                modes,
                moments,
            ],
            axis=-1,
        )  # (12)
        modelled = (np.abs(modes) ** 2).sum(axis=-1) + (
            moments @ self.prior * moments.conj()
        ).real.sum(axis=-1)
        error = error + 3 * np.maximum(varying - modelled.mean(axis=1), 0)  # (13)

        # One row for each real datum: its part, station, component and frequency.
        noise = np.array(
            [self._noise(*pair) for pair in zip(self.problem.stations, power, strict=True)]
        )
        used = np.array([np.isfinite(noise), np.isfinite(noise) & (self.hz > 0)])
        part, station, component, at = np.nonzero(used)
        rows, record = (np.array([values.real, values.imag])[used] for values in (columns, mean))
        apart = np.minimum(np.linalg.norm(places[:, None] - places, axis=2) / 0.9, 1)
        overlap = (2 / np.pi * (np.arccos(apart) - apart * np.sqrt(1 - apart**2)))[station][
            :, station
        ]
        halved = np.where(at > 0, 0.5, 1)
        own = np.sqrt(halved * self.repeats[at] * error[station, at])
        same = np.all([index[:, None] == index for index in (part, component, at)], axis=0)
        covariance = overlap * (
            same * np.outer(own, own) + 0.15**2 * np.outer(record, record)
        )  # (15)
        covariance += np.diag(halved * noise[station, component, at])  # (14)
        count = len(self.prior)
        normal = np.eye(columns.shape[-1])
        normal[-count:, -count:] = np.linalg.inv(self.prior)
        normal += rows.T @ np.linalg.solve(covariance, rows)  # (16)
        return np.sqrt(np.linalg.inv(normal).diagonal()[-count:])


def _real(values):
    return np.concatenate([values.real, values.imag])


def _rows(response):
    """(2, ..., 2 points): the real and the imaginary part of a record, from the sources' parts."""
    real, imaginary = response.real, response.imag
    return np.stack([np.concatenate([real, -imaginary], -1), np.concatenate([imaginary, real], -1)])
