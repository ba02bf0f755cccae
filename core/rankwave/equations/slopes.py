"""Limited slopes, each as half the change across a cell, from the jumps `back` and `ahead`."""

from rankwave.formula.graph import ONE, Expr, clip, greatest, least, where


def half_slope(back: Expr, ahead: Expr, reach: Expr = ONE) -> Expr:
    """Monotonised central with a `reach` of 1, and minmod with ½."""
    return _bounded(0.25 * (back + ahead), back, ahead, reach)


def wave_half_slope(back: Expr, ahead: Expr, courant: Expr) -> Expr:
    """For a single wave, whose signed Courant number allows more than `half_slope` may assume.

    It is third order where the wave is smooth, and bounded by what keeps the wave free of new
    extrema (Arora and Roe, 1997).
    """
    lean = where(courant > 0, 1 / 12, -1 / 12) - courant / 6
    smooth = 0.25 * (back + ahead) + lean * (ahead - back)
    return _bounded(smooth, back, ahead, 1.5 - abs(abs(courant) - 0.5))


def _bounded(half: Expr, back: Expr, ahead: Expr, reach: Expr) -> Expr:
    low, high = least(greatest(back, ahead), 0), greatest(least(back, ahead), 0)
    return clip(half, reach * low, reach * high)
