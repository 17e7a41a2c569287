"""Confidence intervals that hold at any number of shots."""

from math import log, sqrt


def mean_interval(mean: float, shots: int, delta: float) -> tuple[float, float]:
    """Bounds on the true mean of values in [−1, 1], both right except with chance δ.

    They invert the Chernoff bound, which is much tighter than Hoeffding's near ±1.
    """
    if not shots:
        return -1.0, 1.0
    seen = min(1.0, max(0.0, (1 + mean) / 2))
    budget = log(2 / delta) / shots
    return 2 * _edge(seen, 0.0, budget) - 1, 2 * _edge(seen, 1.0, budget) - 1


def chance_radius(shots: int, delta: float) -> float:
    """How far such a mean strays, except with chance δ, by Hoeffding's bound."""
    return sqrt(2 * log(2 / delta) / shots) if shots else 1.0


def _edge(seen: float, far: float, budget: float) -> float:
    near = seen
    for _ in range(40):
        middle = (near + far) / 2
        if 0 < middle < 1 and _divergence(seen, middle) <= budget:
            near = middle
        else:
            far = middle
    return far


def _divergence(p: float, q: float) -> float:
    return sum(a * log(a / b) for a, b in ((p, q), (1 - p, 1 - q)) if a)
