"""Where a molecule that still shines has grown too faint to use.

A spot drifts from focus, or a dye turns into a dimmer form. If it was bright, its ratio stays good.
If not, the ratio is now much noisier than before, and any error in the background weighs more.
"""

import numpy as np

from .._arrays import Floats
from .._core.signals import block_means, relative_spreads
from .background import WINDOW
from .chain import Darkness, last_light
from .light import BORDER, read_light
from .steps import noise

BLOCK = 10  # frames over which the noise is averaged out
_GAMMAS = np.geomspace(0.5, 2, 29)
_DIM = 0.6  # of the first light
_FAINT = 5.0  # noise widths
_LASTING = 20


def steadiest(light: Floats) -> tuple[float, float]:
    """The gamma at which the total of (2, T) channels varies least, and by what share it does.

    Unless gamma is 1, FRET changes the plain total, which must not count against a molecule.
    """
    size = min(BLOCK, light.shape[1] // 5)
    shares = relative_spreads(block_means(light[0], size), block_means(light[1], size), _GAMMAS)
    least = shares.argmin()
    return float(_GAMMAS[least]), float(shares[least])


def dimming(light: Floats) -> Darkness | None:
    """Read (2, T) lit channels as for a dark donor, with the floor raised; None if they last."""
    if light.shape[1] < WINDOW + _LASTING:
        return None
    total = steadiest(light)[0] * light[0] + light[1]
    first, early, late = total[:WINDOW].mean(), noise(total[:WINDOW]), noise(total[-2 * WINDOW :])
    limit = min(_DIM * first, _FAINT * late)
    if limit <= BORDER * first or total[-_LASTING:].mean() > (limit + first) / 2:
        return None
    floor = (limit - BORDER * first) / (1 - BORDER)
    found = read_light(total - floor, first - floor, late, early, visiting=True)
    end = last_light(found.dark)
    # A dim level that the molecule has come back from is a state.
    if not end or found.dark[end:].sum() < max(_LASTING, 2 * found.dark[:end].sum()):
        return None
    return found._replace(end=end)
