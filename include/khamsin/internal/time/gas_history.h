#pragma once

#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/mesh/nodal_field.h>
#include <khamsin/internal/mesh/state_list.h>

namespace khamsin::internal {

/// The gas before the present, and what it gained from the parcels, for formulas of up to third order with
/// variable steps. A gain is laid out like Stage::source, as an amount per volume.
class GasHistory {
public:
  GasHistory(const DgSpace &space, unsigned order, bool has_gains);

  bool is_complete() const { return steps.size() >= earlier.size(); }
  /// Infinite at the start.
  double last_step() const { return steps.empty() ? std::numeric_limits<double>::infinity() : steps.front(); }

  /// After a step that began with `start`. `gain` is null without feedback.
  void record(const NodalField &start, double step, const NodalField *gain);
  void list_state(StateList &list);

  /// The polynomial through all levels, `ahead` seconds from the present. Where it would take more than half
  /// of a node's density or internal energy, the cell stays nearer to the present.
  void evaluate(const NodalField &present, double ahead, NodalField &result) const;

  /// Writes the BDF formula for the gas less its accumulated gains as shift (u - anchor) = du/dt, and returns
  /// the shift. `gain` is that of the coming step.
  double backward_difference(const NodalField &present, double step, const NodalField *gain,
                             NodalField &anchor) const;

private:
  std::size_t n_levels() const { return std::min(steps.size(), earlier.size()); }
  /// How long ago the present and the earlier levels were.
  std::array<double, 3> ages() const;
  /// Lagrange's weights of the same.
  std::array<double, 3> weights(double ahead) const;

  const DgSpace &space;
  // The latest first. Each step and gain leads from its level to the next later one.
  std::vector<NodalField> earlier;
  std::vector<NodalField> gains;
  std::vector<double> steps;
};

} // namespace khamsin::internal
