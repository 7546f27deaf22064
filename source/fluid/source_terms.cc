#include <khamsin/internal/fluid/source_terms.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

bool is_unsteady_source(const Formula &formula) {
  return formula && formula.depends_on("t");
}

bool has_unsteady_source(const SourceFormulas &formulas) {
  return is_unsteady_source(formulas.mass) || is_unsteady_source(formulas.momentum) ||
         is_unsteady_source(formulas.energy);
}

} // namespace

SourceTerms::SourceTerms(const DgSpace &space, SourceFormulas given)
    : space(space), formulas(std::move(given)), values(space, n_conserved(space.dim())) {
  if (formulas.momentum && formulas.momentum.n_components() != space.dim())
    formulas.momentum.origin().fail(fmt::format("needs {0} components in {0}D.", space.dim()));
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    positions.push_back(space.node_positions(cell));
  set_time(0);
  if (!has_unsteady_source(formulas))
    positions.clear();
}

void SourceTerms::set_time(double time) {
  if (evaluated_time && (time == *evaluated_time || !has_unsteady_source(formulas)))
    return;
  space.mesh().communicator().collectively([this, time] {
    evaluate(formulas.mass, 0, 1, time);
    evaluate(formulas.momentum, 1, space.dim(), time);
    evaluate(formulas.energy, space.dim() + 1, 1, time);
  });
  evaluated_time = time;
}

void SourceTerms::evaluate(const Formula &formula, unsigned first_component, unsigned n_components,
                           double time) {
  if (!formula || (evaluated_time && !is_unsteady_source(formula)))
    return;
  for (CellIndex cell = 0; cell < positions.size(); ++cell)
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
      const Vector3 source = formula.vector(positions[cell][node], time);
      if (!std::isfinite(norm(source)))
        formula.origin().fail(fmt::format("must be finite, but is not at {} and t = {:.6g}.",
                                          describe_point(positions[cell][node], space.dim()), time));
      const double jacobian = space.node_volume(cell, node) / (space.mesh().depth() * space.weights()[node]);
      for (unsigned c = 0; c < n_components; ++c)
        values(cell, node, first_component + c) = jacobian * source[c];
    }
}

void SourceTerms::add(std::size_t batch, Simd *rate) const {
  const Simd *source = values.batch(batch);
  for (std::size_t i = 0; i < values.values_per_batch(); ++i)
    rate[i] += source[i];
}

} // namespace khamsin::internal
