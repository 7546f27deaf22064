#pragma once

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/simulation/solver.h>
#include <support/meshes.h>

namespace khamsin::internal {

/// A case given as the lines of --set, run in memory on a mesh that the test changes.
struct AdaptedRun {
  /// The mesh is first refined at random, so many times.
  AdaptedRun(std::vector<std::string> lines, unsigned random_levels) {
    lines.emplace_back("Time/End time = 0");
    const auto file = ParameterFile::parse("", "case.prm", lines);
    settings = read_case_settings(file.root());
    file.finish();
    auto mesh = std::make_unique<Mesh>(settings.mesh(ranks, settings.fluid.degree), ranks);
    solver = std::make_unique<Solver>(settings, ranks, timers,
                                      SolverStart{testing::refine_at_random(std::move(mesh), random_levels)});
  }

  void advance_to(double time) const {
    while (solver->clock.time < time)
      solver->integrator->step_towards(time, solver->clock);
  }

  /// Moves each cell one level towards the one wanted at its centre.
  void adapt(const std::function<unsigned(const Vector3 &)> &wanted_level) {
    std::vector<LevelChange> changes;
    for (CellIndex cell = 0; cell < solver->mesh.n_owned_cells(); ++cell) {
      const unsigned level = solver->mesh.level(cell),
                     wanted = wanted_level(solver->mesh.geometry(cell).centre());
      changes.push_back(wanted > level   ? LevelChange::refine
                        : wanted < level ? LevelChange::coarsen
                                         : LevelChange::keep);
    }
    StateList list;
    solver->list_state(list);
    const StateInMemory saved(solver->datasets(list), ranks);
    auto mesh = std::make_unique<const Mesh>(solver->mesh, std::move(changes));
    solver = std::make_unique<Solver>(settings, ranks, timers, SolverStart{std::move(mesh), &saved});
  }

  /// Of `integrand(position, conserved variables)` over the mesh.
  double integral(const std::function<double(const Vector3 &, const double *)> &integrand) const {
    long double sum = 0;
    for (CellIndex cell = 0; cell < solver->mesh.n_owned_cells(); ++cell) {
      const std::vector<Vector3> positions = solver->space.node_positions(cell);
      for (unsigned node = 0; node < positions.size(); ++node) {
        std::array<double, 5> conserved{};
        for (unsigned c = 0; c < n_conserved(settings.dim); ++c)
          conserved[c] = solver->state.conserved(cell, node, c);
        sum += solver->space.node_volume(cell, node) * integrand(positions[node], conserved.data());
      }
    }
    return ranks.sum(static_cast<double>(sum));
  }

  Communicator ranks;
  Timers timers;
  CaseSettings settings;
  std::unique_ptr<Solver> solver;
};

inline std::vector<std::string> operator+(std::vector<std::string> lines,
                                          const std::vector<std::string> &more) {
  lines.insert(lines.end(), more.begin(), more.end());
  return lines;
}

/// A curved unit square or cube, periodic along all axes.
inline std::vector<std::string> periodic_box(unsigned dim, const std::string &cells) {
  if (dim == 2)
    return {"Mesh/Lower corner = 0, 0", "Mesh/Upper corner = 1, 1", "Mesh/Cells = " + cells,
            "Mesh/Mapping = x + 0.02*sin(2*pi*y), y", "Mesh/Periodic = left : right, bottom : top"};
  return {"Dimension = 3",
          "Mesh/Lower corner = 0, 0, 0",
          "Mesh/Upper corner = 1, 1, 1",
          "Mesh/Cells = " + cells,
          "Mesh/Mapping = x + 0.02*sin(2*pi*y), y, z",
          "Mesh/Periodic = left : right, bottom : top, back : front"};
}

} // namespace khamsin::internal
