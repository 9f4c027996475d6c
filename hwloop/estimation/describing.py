"""An estimate as plain data, for a round's record."""

from dataclasses import asdict
from typing import Any

import numpy as np

from designer import Array
from hwloop.core.arrays import Samples, decibels, power
from hwloop.estimation.geometry import find_geometry
from hwloop.estimation.model import Estimate
from hwloop.estimation.paths import find_paths
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.whitening import spatial_covariance


def describe(
    learnt: Estimate,
    sounding: Sounding,
    array: Array,
    gains: tuple[Samples, Samples],
    target_angle_deg: float,
    reciprocal: bool,
) -> dict[str, Any]:
    """Radii are shares of the centre's norm. The last four arguments are for `find_geometry`."""
    paths, sized, pooled, fit = (
        learnt.problem.paths,
        learnt.uncertainty,
        learnt.pooled,
        sounding.fit,
    )
    if pooled is None:
        paths = find_paths(fit) if learnt.problem.clutter else paths
        coefficients, covariance, _ = fit.project(paths)
        mixing = fit.mixing / np.sqrt(covariance[0, 0].real * power(fit.mixing @ paths[0].matrix))
    else:
        coefficients = sized.sphere.center
        mixing = pooled.evidence.whitener.spatial * np.sqrt(pooled.evidence.pilot_chips)
    geometry = find_geometry(
        paths, coefficients, mixing, array, gains, target_angle_deg, reciprocal
    )
    norm = np.linalg.norm(sized.sphere.center)
    powers = np.linalg.eigvalsh(spatial_covariance(sounding.quiet))[::-1]
    found = {
        "paths": [asdict(path) for path in geometry.paths],
        "angles_absolute": geometry.absolute,
        "confidence": learnt.confidence,
        "radius": float(sized.sphere.radius / norm),
        "error_radius": float(sized.error_radius / norm),
        "drift_radius": float(sized.drift_radius / norm),
        "noise_eigenvalues_db": [decibels(each) for each in powers],
        "noise_margin_db": learnt.noise_margin_db,
        "clutter_components": len(learnt.problem.clutter) if learnt.remains else None,
    }
    if pooled is not None:
        found |= {"rounds_pooled": pooled.rounds, "paths_believed": pooled.channel.believed}
    return found
