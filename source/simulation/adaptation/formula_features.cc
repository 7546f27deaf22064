#include <khamsin/internal/simulation/adaptation/criteria.h>

#include <khamsin/internal/simulation/adaptation/formula_search.h>
#include <khamsin/internal/simulation/case_settings.h>

namespace khamsin::internal {
namespace {

/// From its value at the centre: in the cell, or just beyond a face.
bool departs_by(double amount, const FormulaSearch &search, const Mesh &mesh, CellIndex cell) {
  const CellGeometry &geometry = mesh.geometry(cell);
  const double middle = search.at(geometry.centre());
  for (unsigned face = 0; face < n_faces(mesh.dim()); ++face) {
    Vector3 beyond{};
    beyond[face_axis(face)] = 1.001 * face_sign(face);
    if (const Face &side = mesh.face(cell, face);
        !side.at_boundary() && side.transform == 0 &&
        std::abs(search.at(geometry.position(beyond)) - middle) > amount)
      return true;
  }
  return search.finds_value_outside({middle - amount, middle + amount}, mesh, cell);
}

void mark_source(const Formula &source, const AdaptationSettings &settings, const Mesh &mesh,
                 const Outlook &outlook, Marks &marks) {
  std::vector<FormulaSearch> searches;
  for (unsigned i = 0; i < outlook.n_times_of(source); ++i)
    for (unsigned component = 0; component < source.n_components(); ++component)
      searches.push_back({source, component, outlook.time(i), settings.levels});
  double peak = 0;
  for (const FormulaSearch &search : searches)
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      peak = std::max(peak, std::abs(search.at(mesh.geometry(cell).centre())));
  const double sharp = 0.4 * mesh.communicator().max(peak); // a sine of eight cells is not

  for (const FormulaSearch &search : searches)
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
      const unsigned level = mesh.level(cell);
      if (marks.least[cell] > level || !departs_by(level > 0 ? sharp / 3 : sharp, search, mesh, cell))
        continue;
      Marks::raise(marks.held[cell], level);
      if (departs_by(sharp, search, mesh, cell))
        marks.foresee(cell, level + 1);
    }
}

/// Whether the formula goes well beyond its values at the nodes; a resolved peak does so a little.
bool hides_between_nodes(const FormulaSearch &search, double margin, const std::vector<Vector3> &nodes,
                         const Mesh &mesh, CellIndex cell) {
  Interval seen{Range::unbounded, -Range::unbounded};
  for (const Vector3 &node : nodes) {
    const double value = search.at(node);
    seen = {std::min(seen.lower, value), std::max(seen.upper, value)};
  }
  margin += 0.5 * (seen.upper - seen.lower);
  return search.finds_value_outside({seen.lower - margin, seen.upper + margin}, mesh, cell);
}

} // namespace

void mark_sources(const CaseSettings &settings, const Mesh &mesh, const Outlook &outlook, Marks &marks) {
  const SourceFormulas &sources = settings.fluid.sources;
  for (const Formula *source : {&sources.mass, &sources.momentum, &sources.energy})
    if (varies_in_space(*source))
      mark_source(*source, settings.adaptation, mesh, outlook, marks);
}

void mark_hidden_features(const CaseSettings &settings, const DgSpace &space,
                          const FlowAmplitudes &amplitudes, Marks &marks) {
  const StateFormulas &state = settings.initial_state->state_formulas();
  const std::array formulas{&state.density, &state.temperature, &state.pressure, &state.velocity};
  if (std::ranges::none_of(formulas, [](const Formula *formula) { return varies_in_space(*formula); }))
    return;
  const Mesh &mesh = space.mesh();
  const EquationOfState &gas = settings.fluid.gas;
  mesh.communicator().collectively([&] {
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
      const std::vector<Vector3> nodes = space.node_positions(cell);
      const FluidPoint fluid = settings.initial_state->at(nodes[0], 0);
      const double c = gas.sound_speed(fluid.density, fluid.pressure);
      const std::array scales{fluid.density * (gas.liquid ? amplitudes.motion : amplitudes.contact),
                              fluid.temperature * amplitudes.contact,
                              fluid.density * c * c * amplitudes.motion, c * amplitudes.motion};
      for (unsigned f = 0; f < formulas.size(); ++f)
        for (unsigned i = 0; i < formulas[f]->n_components() && varies_in_space(*formulas[f]); ++i)
          if (hides_between_nodes({*formulas[f], i, 0, settings.adaptation.levels},
                                  2 * settings.adaptation.tolerance * scales[f], nodes, mesh, cell))
            marks.foresee(cell, mesh.level(cell) + 1);
    }
  });
}

} // namespace khamsin::internal
