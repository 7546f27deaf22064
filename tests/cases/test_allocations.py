"""The steady time loop allocates nothing: a longer run calls operator new hardly more often."""
import os

import pytest

from installing import compile_library
from resuming import run_in
from running import IS_SANITIZED

COUNTER = r"""
#include <cstdio>
#include <cstdlib>
#include <new>
static struct Count {
  unsigned long calls;
  ~Count() { std::fprintf(stderr, "allocations %lu\n", calls); }
} count;
void *operator new(std::size_t size) { return ++count.calls, std::malloc(size); }
void *operator new(std::size_t size, std::align_val_t alignment) {
  void *memory = nullptr;
  ++count.calls;
  return posix_memalign(&memory, static_cast<std::size_t>(alignment), size) == 0 ? memory : nullptr;
}
"""
STEP = 5e-8
STEADY = ["Initial state/Shock Mach number = 1.2", "Output/Interval =", "Output/Fluid series = false",
          "Output/Particle tables = false", "Load balancing = false", f"Time/Time step = {STEP}"]


@pytest.fixture(scope="module")
def counter(tmp_path_factory):
    return compile_library(COUNTER, tmp_path_factory.mktemp("counter") / "counter.so")


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizer replaces operator new itself")
@pytest.mark.parametrize("ranks, settings", [
    (2, []),
    (1, ["Fluid/Equations = navier-stokes", "Coupling/Rescaling = exact", "Collisions/Model = dsmc"]),
    (2, ["Collisions/Model = hard sphere", "Injector dust/Mass loading = 0.02357",  # for equal weights
         "Coupling/Mode = one-way"]),
], ids=["two-way", "viscous with dsmc", "hard spheres"])
def test_no_allocation_in_each_step(ranks, settings, counter, tmp_path):
    def allocations(n_steps):
        results = run_in(tmp_path / str(n_steps), *STEADY, *settings, f"Time/End time = {n_steps * STEP}",
                         ranks=ranks, env={**os.environ, "LD_PRELOAD": str(counter)})
        assert results.summary["steps"] == n_steps
        lines = results.process.stderr.splitlines()
        return sum(int(line.split()[1]) for line in lines if line.startswith("allocations "))

    # Buffers still grow now and then, and the numbers in the output are of other lengths.
    few, many = allocations(200), allocations(1200)
    assert few > 1000 and many - few < 250
