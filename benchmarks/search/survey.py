"""The linear and panel models against BFGS from random starts that span ten orders of magnitude.

The climbs use the package's fast likelihoods. The value that counts is the dense formula's, at the
best point that they reach.
"""

import numpy as np

from driftreg import estimators
from driftreg.estimators._linear import dense, diagonal

from . import Case, regressions
from .heavy import dense_llf, quasi_newton

STARTS = 60
FLOOR = 1e-3  # a standard deviation is FLOOR sinh(u), in units of the OLS residuals'


def _climb(rng, evaluate, shapes, transitions=0):
    """Return the local maxima over variances (m,) and covariances (m, m), and then transitions."""
    cuts = np.cumsum([np.prod(shape) for shape in shapes])

    def read(u):
        *parts, angles = np.split(u, cuts)
        roots = [FLOOR * np.sinh(part).reshape(s) for part, s in zip(parts, shapes, strict=True)]
        roots = [root if root.ndim == 1 else np.tril(root) for root in roots]
        point = [root**2 if root.ndim == 1 else root @ root.T for root in roots]
        return roots, point + ([np.sin(angles) ** 2] if transitions else [])

    def criterion(u):
        roots, point = read(u)
        if (found := evaluate(point)) is None:
            return None
        slopes = [
            2 * (slope * root if root.ndim == 1 else np.tril(slope @ root)).ravel()
            for slope, root in zip(found[1], roots, strict=False)
        ]
        gradient = np.concatenate(slopes) * FLOOR * np.cosh(u[: cuts[-1]])
        if transitions:
            gradient = np.r_[gradient, found[1][-1] * np.sin(2 * u[cuts[-1] :])]
        return found[0], gradient

    def start():
        top = rng.uniform(-0.5, 2.5)
        roots = 10 ** rng.uniform(top - rng.uniform(1, 4), top, cuts[-1])
        roots[rng.random(cuts[-1]) < rng.uniform(0, 0.6)] = FLOOR
        roots[0] = 10 ** rng.uniform(-2, 0)
        u = np.arcsinh(roots / FLOOR) * rng.choice([-1, 1], cuts[-1])
        return np.r_[u, rng.uniform(0.05, 1.55, transitions)]

    return [read(u)[1] for _, u in quasi_newton(criterion, (start() for _ in range(STARTS)))]


def _square(D):
    return np.diag(D) if D.ndim == 1 else D


def _crossed(rng, name, data, **options):
    label, y, X, unit, time = data
    method = str(rng.choice(["reml", "ml"]))
    labels = {"unit": unit} if name == "Swamy" else {"unit": unit, "time": time}

    def model(y):
        return getattr(estimators, name)(y, X, **labels, **options)

    def reference(rng):
        built = model(y)
        engine = built._engine(built._varies)
        m, E = engine.spread.Z.shape[1], engine.spread.E
        shapes = [(1,)] + [(m, m) if engine.spread.full else (m,)] * len(labels)
        noise, *effects = _climb(rng, lambda p: engine.evaluate(p, method == "reml"), shapes)[0]
        V = noise * np.eye(len(y))
        for codes, D in zip(labels.values(), effects, strict=True):
            V += np.equal.outer(codes, codes) * (X @ E @ _square(D) @ (X @ E).T)
        return dense_llf(y, X, V, method)

    return Case(f"{label}; {method} {options}", y, lambda y: model(y).fit(method), reference)


def swamy(rng):
    dispersion = str(rng.choice(["diagonal", "full"], p=[0.6, 0.4]))
    return _crossed(rng, "Swamy", regressions.panel(rng, "lasting"), dispersion=dispersion)


def error_components(rng):
    return _crossed(rng, "ErrorComponents", regressions.panel(rng, "lasting"))


def hsiao(rng):
    dispersion = str(rng.choice(["diagonal", "full"], p=[0.75, 0.25]))
    return _crossed(rng, "Hsiao", regressions.panel(rng, "lasting"), dispersion=dispersion)


def convergent(rng, estimated):
    label, y, X, unit, time = regressions.panel(rng, "ar", 20, 10)
    method = str(rng.choice(["reml", "ml"]))
    transition = "estimate" if estimated else float(rng.choice([0.5, 0.9, 0.99, 1.0]))

    def model(y):
        return estimators.Convergent(y, X, unit=unit, time=time, transition=transition)

    def reference(rng):
        built, k = model(y), X.shape[1]
        engine, shapes = built._converging(built._varies), [(1,), (k,), (k,)]
        point = _climb(rng, lambda p: engine.evaluate(p, method == "reml"), shapes, k * estimated)[
            0
        ]
        lags, age = np.abs(np.subtract.outer(time, time)), np.minimum.outer(time, time) - time.min()
        V = point[0] * np.eye(len(y))
        parts = zip((X @ engine.spread.E).T, *point[1:3], engine.transition(point), strict=True)
        for z, own, common, phi in parts:
            V += np.outer(z, z) * (own * np.equal.outer(unit, unit) * phi**lags + common * age)
        return dense_llf(y, X, V, method)

    return Case(f"{label}; {method} {transition}", y, lambda y: model(y).fit(method), reference)


def hildreth_houck(rng):
    label, y, X = regressions.series(rng, "independent")
    method, dispersion = str(rng.choice(["reml", "ml"])), str(rng.choice(["diagonal", "full"]))

    def model(y):
        return estimators.HildrethHouck(y, X, dispersion=dispersion)

    def reference(rng):
        moments = model(y)._moments
        Z, m = moments.spread.Z, X.shape[1]

        def evaluate(point):
            at = diagonal.solve(moments.basis, (Z @ _square(point[0]) * Z).sum(1), method == "reml")
            if at is None:
                return None
            slopes = Z.T * at.gradient @ Z
            return at.llf, [slopes if dispersion == "full" else slopes.diagonal()]

        def rises(D):
            """Whether the likelihood curves upwards along some change in a root of D."""
            if D.ndim == 1:
                return evaluate([D])[1][0].max() > 0.1
            root, steps = np.linalg.cholesky(D + 1e-12 * np.eye(m)), 1e-7 * np.eye(m * m)
            slopes = [
                2 * evaluate([L @ L.T])[1][0] @ L for L in (root, *(root + steps.reshape(-1, m, m)))
            ]
            hessian = np.reshape(slopes[1:] - slopes[0], (m * m, -1)) / 1e-7
            return np.linalg.eigvalsh(hessian + hessian.T)[-1] / 2 > 0.5

        Z_as_given = X @ moments.spread.E
        for (D,) in _climb(rng, evaluate, [(m, m) if dispersion == "full" else (m,)]):
            v = (Z_as_given @ _square(D) * Z_as_given).sum(axis=1)
            # L has a pole at each row, and saddles on which BFGS stops.
            if method == "reml" or (v.min() > 1e-8 * v.mean() and not rises(D)):
                return dense_llf(y, X, np.diag(np.maximum(v, 1e-13 * v.mean())), method)
        return -np.inf

    return Case(f"{label}; {method} {dispersion}", y, lambda y: model(y).fit(method), reference)


def general_linear(rng):
    """Each coefficient gets a random walk, an AR(1), or a step that lasts for five rows."""
    label, y, X = regressions.series(rng, "ar", 70)
    method, t = str(rng.choice(["reml", "ml"])), np.arange(1, len(y) + 1)
    kernels = [np.minimum.outer(t, t), 0.8 ** np.abs(t - t[:, None]), t // 5 == t[:, None] // 5]
    chosen = [kernels[i] * 1.0 for i in rng.integers(3, size=X.shape[1])]

    def model(y):
        components = [estimators.Component(K, coefficient=j) for j, K in enumerate(chosen)]
        return estimators.GeneralLinear(y, X, components)

    def reference(rng):
        G = [np.eye(len(y))] + [np.outer(x, x) * K for x, K in zip(X.T, chosen, strict=True)]
        G, basis = np.array([g / g.diagonal().mean() for g in G]), model(y)._basis

        def evaluate(point):
            at = dense.solve(basis, np.tensordot(point[0], G, 1), method == "reml")
            if at is None:
                return None
            return at.llf, [np.tensordot(G, np.outer(at.r, at.r) - at.M_root.T @ at.M_root) / 2]

        (theta,) = _climb(rng, evaluate, [(len(G),)])[0]
        return dense_llf(y, X, np.tensordot(theta, G, 1), method)

    return Case(f"{label}; {method}", y, lambda y: model(y).fit(method), reference)
