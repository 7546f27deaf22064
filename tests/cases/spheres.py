"""Cases with given spheres, and an all-pairs, event-driven simulation to hold them against."""
import itertools
from dataclasses import dataclass, field

import numpy as np

DENSITY, SPECIFIC_HEAT, TEMPERATURE = 1000, 10, 300
SIDES = ["left : right", "bottom : top", "back : front"]

CASE = f"""
subsection Fluid
  set Frozen = true
  set Degree = 1
end
subsection Initial state
  set Density  = 1.2
  set Pressure = 1e5
end
subsection Cloud spheres
  set Material density = {DENSITY}
  set Specific heat    = {SPECIFIC_HEAT}
end
subsection Particles
  set Drag model = none
  set Heat model = none
end
subsection Output
  set Fluid series    = false
  set Particle series = false
  set Particle tables = true
end
"""


@dataclass
class Spheres:
    x: np.ndarray
    v: np.ndarray
    diameter: np.ndarray
    spin: np.ndarray = None
    temperature: np.ndarray = None

    def __post_init__(self):
        self.x, self.v = np.array(self.x, float), np.array(self.v, float)
        self.diameter = np.broadcast_to(self.diameter, len(self.x)).astype(float)
        self.spin = np.zeros_like(self.x) if self.spin is None else np.array(self.spin, float)
        if self.temperature is None:
            self.temperature = np.full(len(self.x), float(TEMPERATURE))

    @classmethod
    def of_table(cls, table):
        def stack(*names):
            return np.column_stack([table[name] for name in names])
        spin = stack("spin_x", "spin_y", "spin_z") if "spin_x" in table.dtype.names else None
        return cls(stack("x", "y", "z"), stack("u", "v", "w"), table["diameter"], spin, table["temperature"])

    @property
    def mass(self):
        return DENSITY * np.pi / 6 * self.diameter**3

    def setting(self, folder):
        """Writes them to a file, and returns the setting that makes it the cloud."""
        columns = [np.arange(len(self.x)), self.x, self.v, self.diameter, self.temperature]
        header = "id,x,y,z,u,v,w,diameter,temperature"
        if self.spin.any():
            columns, header = [*columns, self.spin], header + ",spin_x,spin_y,spin_z"
        np.savetxt(folder / "spheres.csv", np.column_stack(columns), "%.17g", ",", header=header, comments="")
        return f"Cloud spheres/File = {folder / 'spheres.csv'}"


@dataclass
class Box:
    """The unit cube. A 2D mesh is periodic in z."""
    cells: tuple
    periodic: tuple = ()
    more: list = field(default_factory=list)

    @property
    def wraps(self):
        return np.array([axis in self.periodic or axis >= len(self.cells) for axis in range(3)])

    @property
    def shifts(self):
        return np.array(list(itertools.product(*[(-1, 0, 1) if wraps else (0,) for wraps in self.wraps])))

    @property
    def settings(self):
        dim = len(self.cells)
        result = [f"Dimension = {dim}", "Mesh/Cells = " + ", ".join(map(str, self.cells)),
                  "Initial state/Velocity = " + ", ".join("0" * dim),
                  "Mesh/Periodic = " + ", ".join(SIDES[axis] for axis in self.periodic)]
        return result + ([] if self.wraps.all() else ["Boundary default/Type = slip wall"]) + self.more

    def nearest(self, offsets):
        return offsets - np.round(offsets) * self.wraps


def scatter(random, box, diameters):
    """Without overlaps, the largest first."""
    diameters = np.sort(diameters)[::-1]
    x = np.empty((0, 3))
    while len(x) < len(diameters):
        trial = random.random(3)
        if (np.linalg.norm(box.nearest(x - trial),
                           axis=1) > (diameters[:len(x)] + diameters[len(x)]) / 2).all():
            x = np.vstack([x, trial])
    return Spheres(x, random.normal(size=x.shape), diameters,
                   random.normal(size=x.shape) / diameters[:, None])


class AllPairs:
    """Knows no cells and no steps. Spheres of the same `family` pass through each other."""

    def __init__(self, box, spheres, normal=1., tangential=1., family=None):
        self.box, self.normal, self.tangential = box, normal, tangential
        self.s = Spheres(spheres.x, spheres.v, spheres.diameter, spheres.spin, spheres.temperature.copy())
        self.family = np.arange(len(spheres.x)) if family is None else family
        self.shifts = box.shifts
        self.collisions = 0
        self.waits = np.array([self.waits_of(i) for i in range(len(spheres.x))])

    def waits_of(self, i):
        s = self.s
        gap = (self.box.nearest(s.x - s.x[i]))[:, None] + self.shifts
        drift = (s.v - s.v[i])[:, None]
        closing = -(gap * drift).sum(2)
        excess = (gap**2).sum(2) - ((s.diameter + s.diameter[i])[:, None] / 2) ** 2
        discriminant = closing**2 - (drift**2).sum(2) * excess
        meets = (closing > 0) & (discriminant > 0) & (self.family != self.family[i])[:, None]
        return np.divide(excess, closing + np.sqrt(np.abs(discriminant)), where=meets,
                         out=np.full(meets.shape, np.inf)).min(1)

    def advance(self, time):
        s = self.s
        while True:
            to_walls = np.where(self.box.wraps, np.inf, ((s.v > 0) - s.x) / s.v)
            wait = min(self.waits.min(), to_walls.min(), time)
            s.x += wait * s.v
            if wait == time:
                return s
            if wait == to_walls.min():
                i, axis = np.unravel_index(to_walls.argmin(), to_walls.shape)
                s.v[i, axis] *= -1
                changed = [i]
            else:
                changed = np.unravel_index(self.waits.argmin(), self.waits.shape)
                self.collide(*changed)
            time -= wait
            self.waits -= wait
            for i in changed:
                self.waits[i] = self.waits[:, i] = self.waits_of(i)

    def collide(self, i, j):
        s, pair = self.s, [i, j]
        mass, radius = s.mass[pair, None], s.diameter[pair, None] / 2
        inertia = 0.4 * mass * radius**2

        def energy():
            return (mass * s.v[pair] ** 2 + inertia * s.spin[pair] ** 2).sum() / 2

        n = self.box.nearest(s.x[j] - s.x[i])
        n /= np.linalg.norm(n)
        u = s.v[j] - s.v[i] - np.cross((radius * s.spin[pair]).sum(0), n)
        impulse = mass.prod() / mass.sum() * ((1 + self.normal) * (u @ n) * n
                                              + 2 / 7 * (1 - self.tangential) * (u - (u @ n) * n))
        before = energy()
        s.v[pair] += np.array([impulse, -impulse]) / mass
        s.spin[pair] += radius * np.cross(n, impulse) / inertia
        s.temperature[pair] += (before - energy()) / 2 / (mass[:, 0] * SPECIFIC_HEAT)
        self.collisions += 1
