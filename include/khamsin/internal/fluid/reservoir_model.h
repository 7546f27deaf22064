#pragma once

#include <khamsin/internal/fluid/state_formulas.h>
#include <khamsin/plugin/boundaries.h>

namespace khamsin::internal {

// The keys that the inlets share with the boundary model `reservoir`.
Formula read_total_pressure(const Section &boundary);
Formula read_total_temperature(const Section &boundary);
Formula read_flow_direction(const Section &boundary, unsigned dim);

/// Gas expanded to a given Mach number. Without one it is never evaluated: the flow then decides how far the
/// gas expands, which makes the boundary a total pressure inlet.
class ReservoirBoundary final : public plugin::BoundaryModel {
public:
  explicit ReservoirBoundary(const Section &section);

  bool has_mach_number() const { return mach.has_value(); }

  void evaluate(const plugin::BoundaryBatch &batch) const override;
  bool depends_on_time() const override;

private:
  StateFormulas totals;
  std::optional<double> mach;
  Formula direction;
  Origin origin;
};

} // namespace khamsin::internal
