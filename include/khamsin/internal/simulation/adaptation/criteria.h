#pragma once

#include <khamsin/internal/simulation/adaptation/adaptation_settings.h>
#include <khamsin/internal/simulation/adaptation/fluid_roughness.h>

namespace khamsin::internal {

struct CaseSettings;
struct Solver;
class ParticleStore;

/// The levels that the criteria ask for, by owned cell. They may exceed the finest.
struct Marks {
  explicit Marks(const Mesh &mesh)
      : front(mesh.n_owned_cells()), carried(mesh.n_owned_cells()), least(mesh.n_owned_cells()),
        held(mesh.n_owned_cells()) {}

  static void raise(unsigned &mark, unsigned level) { mark = std::max(mark, level); }
  /// For a front that the cell cannot show yet.
  void foresee(CellIndex cell, unsigned level) {
    raise(front[cell], level);
    raise(least[cell], level);
  }

  std::vector<unsigned> front; ///< of something that may move as sound does, and so needs a buffer around it
  std::vector<unsigned> carried; ///< likewise, but it moves only with the fluid or the parcels
  std::vector<unsigned> least;   ///< needed before the next step
  std::vector<unsigned> held;    ///< not needed, but too nearly so to be given up; this prevents flicker
};

/// Evenly spaced times from now to the next look at the mesh, two steps apart at most.
struct Outlook {
  static constexpr unsigned gaps_in_a_part = 4;

  Outlook(double start, double end, unsigned n_steps)
      : start(start), end(end),
        n_parts(std::max((n_steps + 2 * gaps_in_a_part - 1) / (2 * gaps_in_a_part), 1U)) {}

  double time(unsigned i) const { return start + (end - start) * i / (gaps_in_a_part * n_parts); }
  unsigned n_times_of(const Formula &formula) const {
    return end > start && formula.depends_on("t") ? gaps_in_a_part * n_parts + 1 : 1;
  }

  double start, end;
  unsigned n_parts;
};

// All criteria are collective, and mark the same cells on any number of ranks.

/// Shocks, contacts and shear layers.
void mark_rough_fluid(const FluidRoughness &roughness, const FlowAmplitudes &amplitudes,
                      const AdaptationSettings &settings, Marks &marks);

/// Where the particles' volume fraction changes severalfold from cell to cell, and not by chance. So a cloud
/// is refined only as far as its parcels can show its edge.
void mark_cloud_edges(const Mesh &mesh, const ParticleStore &parcels, Marks &marks);

/// Boundaries that disagree with the fluid, if `is_start`, or whose state is about to change abruptly. What
/// they will do to the fluid counts towards `amplitudes`.
void mark_fronts_from_boundaries(const CaseSettings &settings, const Solver &solver, const Outlook &outlook,
                                 bool is_start, FlowAmplitudes &amplitudes, Marks &marks);

/// Sources that are narrow or have sharp edges.
void mark_sources(const CaseSettings &settings, const Mesh &mesh, const Outlook &outlook, Marks &marks);

/// What the initial state's formulas hold between the nodes.
void mark_hidden_features(const CaseSettings &settings, const DgSpace &space,
                          const FlowAmplitudes &amplitudes, Marks &marks);

/// "Least level" and "Near NAME".
void mark_least_levels(const AdaptationSettings &settings, const Mesh &mesh, const Outlook &outlook,
                       Marks &marks);
/// The index among the mesh's boundary names. Throws InputError if there is none.
unsigned find_boundary(const NearBoundary &near, const CoarseMesh &mesh);

void mark_by_model(const CaseSettings &settings, const Solver &solver, Marks &marks);

} // namespace khamsin::internal
