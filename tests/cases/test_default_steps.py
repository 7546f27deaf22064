"""The default step is a little below the longest that a Fourier analysis of the scheme finds stable."""
import itertools

import numpy as np
import pytest

from shock_tube import SOD_TUBE


def along_axis(degree, flux, phase):
    """The scheme for a linear system with this flux matrix, with upwind fluxes between cells of width 2."""
    legendre = np.polynomial.Legendre.basis(degree)
    nodes = np.concatenate([[-1], np.sort(legendre.deriv().roots()), [1]])
    values = legendre(nodes)
    weights = 2 / (degree * (degree + 1) * values**2)
    derivative = values[:, None] / values / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))

    speeds, waves = np.linalg.eigh(flux)
    from_left, from_right = (waves * part(speeds, 0) @ waves.T for part in (np.maximum, np.minimum))
    matrix = np.multiply.outer(derivative.T * weights, flux + 0j)
    matrix[-1, -1] -= from_left
    matrix[-1, 0] -= from_right * np.exp(1j * phase)
    matrix[0, 0] += from_right
    matrix[0, -1] += from_left / np.exp(1j * phase)
    return matrix / weights[:, None, None, None]


def eigenvalues(degree, mach):
    """Of pressure and velocity in 2D, for sound of speed 1 in a flow along x."""
    fluxes = [np.array([[mach, 1, 0], [1, mach, 0], [0, 0, mach]]),
              np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]])]
    same = np.eye(degree + 1)
    found = []
    for phases in itertools.product(np.linspace(0, np.pi, 7), repeat=2):
        x, y = (along_axis(degree, flux, phase) for flux, phase in zip(fluxes, phases))
        matrix = np.einsum("ijab,kl->ikajlb", x, same) + np.einsum("klab,ij->ikajlb", y, same)
        found.append(np.linalg.eigvals(matrix.reshape(3 * (degree + 1)**2, -1)))
    return np.concatenate(found)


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
    def step(scheme, mach, duration):
        results = run(SOD_TUBE, "Mesh/Cells = 1, 1", "Mesh/Upper corner = 2, 2", "Initial state/Pressure = 1",
                      "Initial state/Density = 1.4", f"Initial state/Velocity = {mach}, 0",
                      "Boundary left/Type = far field", "Boundary right/Type = far field",
                      f"Fluid/Degree = {degree}", f"Time/Scheme = {scheme}", f"Time/End time = {duration}")
        return duration / results.summary["steps"]

    for mach in (0, 1):
        rates = eigenvalues(degree, mach)
        for scheme, growth, least in (("rk3", rk3_growth, 0.5), ("rk4", rk4_growth, 0.6)):
            limit = longest_stable_step(growth, rates)
            assert least < step(scheme, mach, 200 * limit) / limit < 0.86, (scheme, mach)

    # The staggered iteration contracts if the step times the sum of the axes' largest eigenvalues is below 1.
    largest = max(abs(np.linalg.eigvals(along_axis(degree, np.eye(1), phase)[:, :, 0, 0])).max()
                  for phase in np.linspace(0, np.pi, 61))
    assert step("staggered", 0, 100 / largest) * 2 * largest == pytest.approx(0.85, rel=0.02)


@pytest.mark.parametrize("scheme, flux", [("rk4", "hllc"), ("rk3", "lax-friedrichs")])
def test_noise_dies_at_the_limit_on_skewed_hexahedra(run, scheme, flux):
    results = run("", "Dimension = 3", "Mesh/Upper corner = 1, 1, 1", "Mesh/Cells = 2, 2, 2",
                  "Mesh/Mapping = x + 0.3*y, y, z + 0.1*x", "Boundary default/Type = slip wall",
                  "Initial state/Density = 1.4",
                  "Initial state/Pressure = 1 + 1e-6*sin(1e3*x*y + 777*z*x + 555*y*z)",
                  f"Time/Scheme = {scheme}", f"Fluid/Face flux = {flux}", "Time/CFL = 1",
                  "Time/End time = 10",
                  "Output/Line a/From = 0.1, 0.1, 0.1", "Output/Line a/To = 1, 0.9, 0.9")
    assert results.line("a", 10)["pressure"] == pytest.approx(1, abs=1e-6)
