"""The two sums in Cooley and Prescott's information matrix, in O(T) and without eigenvalues.

With Omega = (1 - gamma) R + gamma Q and h_i = (d_i - 1) / (1 - gamma + gamma d_i), the derivatives
of log det Omega in gamma are sum h and -sum h^2. That log determinant is the sum of log F, so it is
enough to differentiate the variance recursion twice. A name's digit is its order of derivative.
"""

from .._simd.triangles import symmetric
from .._simd.vectors import Routine, Variable, dot
from .filter import Shape


def log_determinant_slopes(shape: Shape, width: int) -> Routine:
    """Write the recursion. Its lanes hold r, q and their derivatives; it gives the two sums."""
    k, code = shape.k, Routine(5, width=width)
    rows, shared, lanes, out, _ = code.arrays
    r0, q0, r1, q1 = lanes.read(4)
    pairs = [(i, j) for i in range(k) for j in range(i + 1)]
    P0, P1, P2 = (symmetric(code, k) for _ in range(3))
    first, second = Variable(code), Variable(code)
    with code.loop(code.count) as t:
        *x, _y, w, missing = rows.at(t, k + 3).read(k + 3)
        for i, j in pairs:
            P0[i][j].set(P0[i][j] + q0 * shared[(k + i) * k + j])
            P1[i][j].set(P1[i][j] + q1 * shared[(k + i) * k + j])
        m0, m1, m2 = ([dot(row, x) for row in P] for P in (P0, P1, P2))
        inverse = 1 / dot(x, m0, start=r0 * w + missing)
        F1, F2 = dot(x, m1, start=r1 * w), dot(x, m2)
        slope = F1 * inverse
        first.set(first + slope)
        second.set(second + slope * slope - F2 * inverse)
        K0 = [m * inverse for m in m0]
        K1 = [(m1[i] - K0[i] * F1) * inverse for i in range(k)]
        K2 = [(m2[i] - K1[i] * F1 * 2.0 - K0[i] * F2) * inverse for i in range(k)]
        for i, j in pairs:
            P0[i][j].set(P0[i][j] - K0[i] * m0[j])
            P1[i][j].set(P1[i][j] - K1[i] * m0[j] - K0[i] * m1[j])
            P2[i][j].set(P2[i][j] - K2[i] * m0[j] - K1[i] * m1[j] * 2.0 - K0[i] * m2[j])
    out.write([first, second])
    return code.finish()
