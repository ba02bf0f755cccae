"""Limited slopes, each as half the change across a cell, from the jumps `back` and `ahead`."""

from rankwave.formula.graph import ONE, Expr, clip, greatest, least, where

_STEEPENING = 0.15


def half_slope(back: Expr, ahead: Expr, reach: Expr = ONE) -> Expr:
    """Monotonised central with a `reach` of 1, and minmod with ½."""
    low, high = least(greatest(back, ahead), 0), greatest(least(back, ahead), 0)
    return clip(0.25 * (back + ahead), reach * low, reach * high)


def wave_half_slope(back: Expr, ahead: Expr, courant: Expr) -> Expr:
    """For a single wave, whose signed Courant number allows more than `half_slope` may assume.

    It is third order where the wave is smooth, steeper at a corner, and bounded by what keeps the
    wave free of new extrema (Arora and Roe, 1997).
    """
    sign = where(back > 0, 1, -1)
    back, ahead = sign * back, sign * ahead
    central, bend = 0.25 * (back + ahead), ahead - back
    smooth = central + bend * (where(courant > 0, 1 / 12, -1 / 12) - courant / 6)
    steep = smooth + _STEEPENING * greatest(abs(bend) - central, 0)
    reach = 1.5 - abs(abs(courant) - 0.5)
    return sign * greatest(least(steep, reach * least(back, ahead)), 0)
