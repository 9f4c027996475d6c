"""The uncertainty set that holds every coefficient that a scene's tolerances allow."""

import cmath
import math
from collections.abc import Sequence

from hwloop.scenario.geometry import Echo
from hwloop.scenario.uncertainty import AnnulusTable, SphereTable

_KNOWN_PHASE = math.radians(45)
_WIDE_SPHERE = 0.5


def set_around(
    echoes: Sequence[Echo], asked: SphereTable | AnnulusTable | None
) -> SphereTable | AnnulusTable:
    """`asked` may give a kind, or a radius. Otherwise it is a sphere while the phases are known."""
    nominal = [echo.coefficient or 0j for echo in echoes]
    phases_deg = tuple(math.degrees(cmath.phase(each)) for each in nominal)
    if isinstance(asked, SphereTable) and asked.radius is not None:
        sizes = tuple(map(abs, nominal))
        return asked.model_copy(update={"magnitude": sizes, "phase_deg": phases_deg})
    centres, radii = zip(*map(_disc, echoes), strict=True)
    radius, norm = math.hypot(*radii), math.hypot(*centres)
    lost = any(echo.slack > _KNOWN_PHASE for echo in echoes) and radius > _WIDE_SPHERE * norm
    if isinstance(asked, AnnulusTable) or (asked is None and (lost or radius >= norm)):
        lower, upper = zip(*((echo.least, echo.most) for echo in echoes), strict=True)
        return AnnulusTable(kind="annulus", lower=lower, upper=upper)
    if radius >= norm:
        raise ValueError(
            "uncertainty.kind: the tolerances are so wide that a sphere round them holds a target "
            'with no echo. Use kind = "annulus", or narrow them'
        )
    return SphereTable(kind="sphere", magnitude=centres, phase_deg=phases_deg, radius=radius)


def _disc(echo: Echo) -> tuple[float, float]:
    """The smallest disc round a coefficient's values: how far out its centre is, and its radius."""
    if echo.slack >= math.pi / 2:
        return 0.0, echo.most
    cosine = math.cos(echo.slack)
    centre = min((echo.least + echo.most) / (2 * cosine), echo.most * cosine)
    return centre, abs(cmath.rect(echo.most, echo.slack) - centre)
