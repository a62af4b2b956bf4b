"""What was read of one molecule's dyes."""

import math
from typing import NamedTuple

from .._arrays import Bools
from .chain import Darkness


class Dyes(NamedTuple):
    """One molecule of T frames. The arrays are shared, and must not be changed.

    Attributes
    ----------
    seen : (T,) the frames that were read: with numbers, not set aside by the user, and not red.
    red : (T,) the frames lit by the red laser.
    donor, acceptor : where each is dark, when it bleaches, and the doubt about that. Without a
        direct channel, an acceptor is dark only in frames where its donor is lit.
    background : what (donor, acceptor) read in the dark; NaN without intensities.
    brightness, noise : the first level of donor + acceptor above that, which is 0 in an empty
        spot, and its standard deviation from frame to frame; NaN without intensities.
    dim : where it grows too faint to use while both dyes are lit, if it does.
    """

    seen: Bools
    red: Bools
    donor: Darkness
    acceptor: Darkness
    background: tuple[float, float] = (math.nan, math.nan)
    brightness: float = math.nan
    noise: float = math.nan
    dim: Darkness | None = None

    @property
    def end(self) -> int:
        """The frame from which the first dye is bleached; T if both last."""
        return min(self.donor.end, self.acceptor.end)

    @property
    def cut(self) -> int:
        """The frame from which it is of no use, being bleached or too faint."""
        return self.end if self.dim is None else self.dim.end

    @property
    def lit(self) -> Bools:
        """(T,) the frames seen with both dyes lit, before `end`."""
        lit = self.seen & ~self.donor.dark & ~self.acceptor.dark
        lit[self.end :] = False
        return lit

    @property
    def had_donor(self) -> bool:
        return self.donor.end > 0

    @property
    def had_acceptor(self) -> bool:
        """Whether an acceptor was alive beside the donor."""
        return self.end > 0

    @property
    def doubt(self) -> float:
        """From 0 to 1, the chance that `cut` is wrong by more than 10 frames."""
        if self.dim is not None:
            return self.dim.doubt
        if self.acceptor.end < self.donor.end < len(self.seen):
            return self.acceptor.doubt
        return max(self.donor.doubt, self.acceptor.doubt)
