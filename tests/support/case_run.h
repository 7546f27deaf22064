#pragma once

#include <khamsin/internal/simulation/solver.h>

namespace khamsin::testing {

/// A case given as text, run in memory without output.
struct CaseRun {
  using Refinement = std::function<std::unique_ptr<internal::Mesh>(std::unique_ptr<internal::Mesh>)>;

  /// `overrides` have the form of --set. The end time defaults to zero, since advance_to() decides.
  /// `refine`, if any, makes the mesh of the whole run from the case's own.
  explicit CaseRun(const std::string &text, std::vector<std::string> overrides = {},
                   const internal::Communicator &ranks = internal::Communicator(),
                   const Refinement &refine = {});

  void advance_to(double time);

  /// Calls `visit` with the place, volume and state of each of this rank's nodes.
  void for_each_node(const std::function<void(const internal::Vector3 &, double,
                                              const internal::FluidPoint &)> &visit) const;
  /// Over the whole mesh, by the nodes' quadrature.
  double integral(
      const std::function<double(const internal::Vector3 &, const internal::FluidPoint &)> &integrand) const;
  double largest(
      const std::function<double(const internal::Vector3 &, const internal::FluidPoint &)> &quantity) const;

  internal::Timers timers;
  internal::CaseSettings settings;
  internal::Solver solver;
};

} // namespace khamsin::testing
