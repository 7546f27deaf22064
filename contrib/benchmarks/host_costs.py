"""What a ParticleSystem costs a deal.II program: tracers against deal.II's own, and a rank's memory."""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

CASE = """subsection Fluid
  set Viscosity model = constant
  set Viscosity       = 1e-3
end
subsection Initial state
  set Density  = 1
  set Pressure = 1e5
end
subsection Boundary default
  set Type = slip wall
end
subsection Particles
  set Drag model = stokes
  set Heat model = none
end
subsection Coupling
  set Mode = {mode}
end
subsection Cloud tracers
  set Region           = abs(sqrt(x^2 + y^2 + {z_squared}) - 1.5) < 0.48
  set Volume fraction  = 1e-9
  set Parcels          = {parcels}
  set Velocity         = -y, x, 0
  set Diameter         = 1e-8
  set Material density = 1000
  set Specific heat    = 1000
end
"""
METHODS = {"khamsin": "ParticleSystem, of second order",
           "heun": "ParticleHandler, Heun's second-order method",
           "cached_heun": "the same with MappingQCache",
           "euler": "ParticleHandler, Euler's first-order method",
           "cached_euler": "the same with MappingQCache"}
MPI_SETTINGS = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_mpi_yield_when_idle": "1"}


def measure(build: Path, figure: str, dim: int, refinements: int, parcels: int, ranks: int = 1) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "tracers.prm"
        case.write_text(CASE.format(mode="one-way" if figure == "tracers" else "two-way", parcels=parcels,
                                    z_squared="z^2" if dim == 3 else "0"))
        command = ["mpiexec", "-n", ranks, build / "host_costs", figure, dim, case, refinements]
        return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True,
                              env={**os.environ, **MPI_SETTINGS}).stdout.splitlines()


def print_tracers(build: Path, parcels: int) -> None:
    print("| mesh | method | ns a tracer and step | over ours | lost | largest error |\n" + "|---" * 6 + "|")
    for dim, refinements in ((2, 4), (3, 2)):
        lines = measure(build, "tracers", dim, refinements, parcels)
        rows = {name: row for name, *row in map(str.split, lines)}
        for name, method in METHODS.items():
            cells, tracers, time, lost, error = map(float, rows[name])
            print(f"| {dim}D, {cells:,.0f} cells, {tracers:,.0f} tracers | {method} | {time:.0f} | "
                  f"{time / float(rows['khamsin'][2]):.1f} | {lost:.0f} | {error:.1e} |")


def print_memory(build: Path, parcels: int) -> None:
    print("| mesh | ranks | most cells on a rank | MB kept | kB a cell | MB at the peak |")
    print("|---" * 6 + "|")
    for dim, refinements in ((2, 6), (3, 3)):
        for ranks in (1, 8):
            line, = measure(build, "memory", dim, refinements, parcels, ranks)
            cells, kept, peak = map(float, line.split())
            print(f"| {dim}D | {ranks} | {cells:,.0f} | {kept / 1e6:.0f} | {kept / cells / 1e3:.1f} | "
                  f"{peak / 1e6:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--parcels", type=int, default=200_000)
    parser.add_argument("--only", choices=("tracers", "memory"))
    arguments = parser.parse_args()
    if arguments.only != "memory":
        print_tracers(arguments.build, arguments.parcels)
    if arguments.only != "tracers":
        print_memory(arguments.build, arguments.parcels)


if __name__ == "__main__":
    main()
