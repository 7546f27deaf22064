"""The default step is 0.85 of the longest that a Fourier analysis of the 1D scheme finds stable."""
import numpy as np
import pytest

from shock_tube import SOD_TUBE


def eigenvalues(degree, speed, blending):
    """Of advection on cells of width 2, with Lax-Friedrichs fluxes for a fastest wave of speed 1."""
    legendre = np.polynomial.Legendre.basis(degree)
    nodes = np.concatenate([[-1], np.sort(legendre.deriv().roots()), [1]])
    values = legendre(nodes)
    weights = 2 / (degree * (degree + 1) * values**2)
    derivative = values[:, None] / values / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))

    from_left, from_right = (speed + 1) / 2, (speed - 1) / 2
    inside = (1 - blending) * speed * derivative.T * weights
    for node in range(degree):
        inside[node:node + 2, node:node + 2] += blending * np.outer([-1, 1], [from_left, from_right])
    shifts = np.exp(1j * np.linspace(0, np.pi, 61))
    matrices = np.tile(inside + 0j, (len(shifts), 1, 1))
    matrices[:, -1, -1] -= from_left
    matrices[:, -1, 0] -= from_right * shifts
    matrices[:, 0, 0] += from_right
    matrices[:, 0, -1] += from_left / shifts
    return np.linalg.eigvals(matrices / weights[:, None]).ravel()


def rk3_growth(z):
    return (1 + z / 2) * (2 + (1 + z / 2)**3) / 3


def rk4_growth(z):
    middle = 0.6 + 0.4 * (1 + z / 6)**5
    return middle * (0.9 + (1 + z / 6)**4 * (0.6 + z / 10)) - 0.5


def longest_stable_step(growth, rates):
    stable, unstable = 0, 8
    while unstable - stable > 1e-4:
        step = (stable + unstable) / 2
        stable, unstable = (step, unstable) if abs(growth(step * rates)).max() < 1 + 1e-9 else (stable, step)
    return stable


@pytest.mark.parametrize("degree", [3, *(pytest.param(degree, marks=pytest.mark.long)
                                         for degree in (1, 2, 4, 5, 6, 7))])
def test_default_step_is_near_the_stability_limit(run, degree):
    shares = np.linspace(0, 1, 6)
    rates = np.concatenate([eigenvalues(degree, speed, blending) for speed in shares for blending in shares])
    limits = {"rk3": longest_stable_step(rk3_growth, rates), "rk4": longest_stable_step(rk4_growth, rates),
              "staggered": 1 / abs(eigenvalues(degree, 1, 0)).max()}
    for scheme, limit in limits.items():
        # Sound crosses half of the cell in a second, along each of two axes.
        step = 0.85 * limit / 2
        results = run(SOD_TUBE, "Mesh/Cells = 1, 1", "Mesh/Upper corner = 2, 2", "Initial state/Pressure = 1",
                      "Initial state/Density = 1.4", f"Fluid/Degree = {degree}", f"Time/Scheme = {scheme}",
                      f"Time/End time = {200 * step}")
        assert 200 <= results.summary["steps"] <= 203, scheme
