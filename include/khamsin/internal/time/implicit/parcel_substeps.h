#pragma once

#include <khamsin/internal/dg/nodal_field.h>

namespace khamsin::internal {

class GasHistory;
class ParcelStep;

/// Takes the parcels through one implicit step of the gas in equal flights, and sums what they give to it.
/// All is collective.
class ParcelSubsteps {
public:
  ParcelSubsteps(const DgSpace &space, ParcelStep &parcels);

  /// The gas that the parcels see.
  struct Gas {
    const NodalField &present;
    const GasHistory *history; ///< null if it is frozen
    double start;              ///< of the step, in seconds from the present
  };

  /// Returns false as ParcelStep::depart() does.
  bool advance(double time, double step, unsigned n_flights, const Gas &gas);
  /// In place of advance(), after the parcels have taken an explicit step.
  void take_over_exchange();

  /// Of the last step, laid out like Stage::source; null in one-way runs.
  const NodalField *exchange() const { return total_exchange ? &*total_exchange : nullptr; }

private:
  const NodalField &gas_at(const Gas &gas, double ahead);
  void clear_exchange();

  const DgSpace &space;
  ParcelStep &parcels;
  NodalField gas_on_the_way;
  std::optional<NodalField> total_exchange;
};

} // namespace khamsin::internal
