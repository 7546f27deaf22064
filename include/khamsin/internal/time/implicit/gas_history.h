#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/state/state_list.h>

namespace khamsin::internal {

/// The gas before the present, and what it gained from the parcels, for formulas of up to third order with
/// variable steps. An exchange is laid out like Stage::source, as an amount per volume. So a change of mesh
/// projects all levels alike and keeps their integrals, and the formula goes on at its order.
class GasHistory {
public:
  GasHistory(const DgSpace &space, unsigned order, bool has_exchanges);

  bool is_complete() const { return steps.size() >= earlier.size(); }
  /// Infinite at the start.
  double last_step() const { return steps.empty() ? std::numeric_limits<double>::infinity() : steps.front(); }

  /// After a step that began with `start`. `exchange` is null without feedback.
  void record(const NodalField &start, double step, const NodalField *exchange);
  void list_state(StateList &list);

  /// The polynomial through all levels, `ahead` seconds from the present. Where it would take more than half
  /// of a node's density or internal energy, the cell stays nearer to the present.
  ///
  /// With the `exchange` since the present, that takes the place of the exchanges' extrapolation. A stiff
  /// exchange would amplify the parabola's error, so it gets a line.
  void evaluate(const NodalField &present, double ahead, NodalField &result,
                const NodalField *exchange = nullptr, bool is_stiff = false) const;

  /// Writes the BDF formula for the gas less its accumulated exchanges as shift (u - anchor) = du/dt, and
  /// returns the shift. `exchange` is that of the coming step.
  double backward_difference(const NodalField &present, double step, const NodalField *exchange,
                             NodalField &anchor) const;

private:
  std::size_t n_levels() const { return std::min(steps.size(), earlier.size()); }
  /// How long ago the present and the earlier levels were.
  std::array<double, 3> ages() const;
  /// Lagrange's weights of the present and so many earlier levels.
  std::array<double, 3> weights(double ahead, std::size_t count) const;
  /// Adds to `sum` the shares of each level's difference from the present, and with `exchange`, all that each
  /// lacks.
  void add_levels(const NodalField &present, const std::array<double, 3> &shares, const NodalField *exchange,
                  NodalField &sum) const;

  const DgSpace &space;
  // The latest first. Each step and exchange leads from its level to the next later one.
  std::vector<NodalField> earlier;
  std::vector<NodalField> exchanges;
  std::vector<double> steps;
};

} // namespace khamsin::internal
