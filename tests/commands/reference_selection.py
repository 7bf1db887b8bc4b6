"""Splines, the lasso and scores as docs/methods-points.md defines them, by other routes."""
import numpy as np


def spline_span(values, knots):
    """Truncated powers that span the natural cubic splines, less the constant."""
    def d(k):
        cubes = [(values - knot).clip(0) ** 3 for knot in (knots[k], knots[-1])]
        return (cubes[0] - cubes[1]) / (knots[-1] - knots[k])
    return [values, *(d(k) - d(len(knots) - 2) for k in range(len(knots) - 2))]


def b_splines(values, knots):
    """The cubic B-splines, as columns, at values between the outer knots."""
    t = np.r_[[knots[0]] * 3, knots, [knots[-1]] * 3]
    interval = np.searchsorted(knots, values, "right").clip(1, len(knots) - 1) + 2
    basis = [1.0 * (interval == i) for i in range(len(t) - 1)]
    for k in range(1, 4):
        ramps = [(values - t[i]) / (t[i + k] - t[i] or np.inf) for i in range(len(basis))]
        basis = [ramps[i] * basis[i] + (1 - ramps[i + 1]) * basis[i + 1]
                 for i in range(len(basis) - 1)]
    return np.transpose(basis)


def spline_basis(values, knots):
    """The columns themselves. Within the knots they are mixes of B-splines, and so is the span."""
    curvatures = []
    for end, inner in [knots[:2], knots[:-3:-1]]:
        places = np.linspace(end, inner, 6)[:-1]
        curvatures.append(np.polyfit(places - end, b_splines(places, knots)[:, 1:], 3)[1])
    curvatures[0][2:] = curvatures[1][:-3] = 0
    turn = np.linalg.qr(np.transpose(curvatures), "complete")[0][:, 2:]
    inside = np.linspace(knots[0], knots[-1], 500)
    mix = np.linalg.lstsq(np.column_stack([inside ** 0, *spline_span(inside, knots)]),
                          b_splines(inside, knots)[:, 1:] @ turn, rcond=None)[0]
    return list((np.column_stack([values ** 0, *spline_span(values, knots)]) @ mix).T)
