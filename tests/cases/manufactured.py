"""A steady flow made of sines, and the sources that make it solve the Navier-Stokes equations."""
import numpy as np

GAMMA, PRANDTL, VISCOSITY, EXPONENT, BULK_RATIO = 1.4, 0.6, 0.05, 0.75, 0.5


class Term:
    """A formula that can be differentiated."""

    def __init__(self, text, slope=None):
        self.text, self.slope = str(text), slope or (lambda axis: ZERO)

    def __add__(self, other):
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        return Term(f"({self.text}+{other.text})", lambda axis: self.slope(axis) + other.slope(axis))

    def __mul__(self, other):
        if self is ZERO or other is ZERO:
            return ZERO
        return Term(f"{self.text}*{other.text}",
                    lambda axis: self.slope(axis) * other + self * other.slope(axis))

    def __rmul__(self, number):
        return Term(f"({number:.15g})") * self

    def __pow__(self, power):
        return Term(f"({self.text})**({power})", lambda axis: power * self**(power - 1) * self.slope(axis))

    def at(self, rows):
        return eval(self.text, {"sin": np.sin, "cos": np.cos, **{axis: rows[axis] for axis in "xyz"}})


ZERO = Term(0)


def sine(amplitude, numbers, phase, is_cosine=False):
    argument = "".join(f"{number:+}*{axis}" for number, axis in zip(numbers, "xyz"))
    sign = -1 if is_cosine else 1
    return Term(f"({amplitude:.15g})*{'cos' if is_cosine else 'sin'}({phase}{argument})",
                lambda axis: sine(sign * amplitude * numbers[axis], numbers, phase, not is_cosine))


class Flow:
    """The gas constant is 1."""

    def __init__(self, dim):
        def wave(mean, numbers, phase):
            return Term(mean) + sine(0.2, numbers[:dim], phase)
        self.axes = range(dim)
        self.density = wave(1, (2, 1, -1), 0.3)
        self.temperature = wave(1, (-1, 2, 1), 1)
        self.velocity = [wave(0.5, (1, 3, 1), 2), wave(0.3, (2, -1, 2), 0.5), wave(-0.3, (1, 1, -2), 4)][:dim]

    def divergence(self, vector):
        return sum((vector[axis].slope(axis) for axis in self.axes), ZERO)

    def sources(self):
        density, velocity, temperature, axes = self.density, self.velocity, self.temperature, self.axes
        heat = GAMMA / (GAMMA - 1)
        less_viscosity = -VISCOSITY * temperature**EXPONENT
        normal = (BULK_RATIO - 2 / 3) * self.divergence(velocity)
        strain = [[velocity[i].slope(j) + velocity[j].slope(i) + (normal if i == j else ZERO) for j in axes]
                  for i in axes]
        momentum = [self.divergence([density * velocity[i] * velocity[j] + less_viscosity * strain[i][j]
                                     for j in axes]) + (density * temperature).slope(i) for i in axes]
        enthalpy = sum((0.5 * u**2 for u in velocity), heat * temperature)
        diffused = [sum((strain[i][j] * velocity[i] for i in axes), heat / PRANDTL * temperature.slope(j))
                    for j in axes]
        return (self.divergence([density * u for u in velocity]), momentum,
                self.divergence([density * enthalpy * velocity[j] + less_viscosity * diffused[j]
                                 for j in axes]))

    def settings(self):
        mass, momentum, energy = self.sources()
        return [f"Fluid/Mass source = {mass.text}", f"Fluid/Energy source = {energy.text}",
                "Fluid/Momentum source = " + ";".join(term.text for term in momentum),
                "Fluid/Equations = navier-stokes", "Fluid/Gas constant = 1", f"Fluid/Gamma = {GAMMA}",
                "Fluid/Viscosity model = power law", f"Fluid/Viscosity = {VISCOSITY}",
                "Fluid/Reference temperature = 1", f"Fluid/Viscosity exponent = {EXPONENT}",
                f"Fluid/Prandtl number = {PRANDTL}", f"Fluid/Bulk viscosity ratio = {BULK_RATIO}",
                f"Initial state/Density = {self.density.text}",
                f"Initial state/Temperature = {self.temperature.text}",
                "Initial state/Velocity = " + ";".join(term.text for term in self.velocity)]

    def errors(self, rows):
        """Root mean squares over the rows of a line: of density, of temperature and of velocity."""
        def mean_square(name, term):
            return np.mean((rows[name] - term.at(rows))**2)
        return np.sqrt([mean_square("density", self.density), mean_square("temperature", self.temperature),
                        sum(mean_square(f"velocity_{axis}", u) for axis, u in zip("xyz", self.velocity))])
