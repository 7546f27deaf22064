#pragma once

#include <khamsin/internal/particles/seeding/boundary_patches.h>
#include <khamsin/internal/particles/seeding/injector.h>

namespace khamsin::internal {

/// An injector's mass flux, integrated over its boundary and over time. Bounds of the formula show where
/// patches and pieces of time must be finer. No result depends on earlier calls, or on the rank.
class InjectedFlux : private BoundaryPatches::Probe {
public:
  /// Collective. `settings` must outlive it.
  InjectedFlux(const InjectorSettings &settings, const Mesh &mesh, const BoundaryFluid &fluid, double period);

  /// See Injector::move_to().
  void move_to(const Mesh &mesh, const BoundaryFluid &new_fluid) {
    patches.move_to(mesh);
    fluid = new_fluid.state;
  }

  /// In kg/(m^2 s). Throws InputError for a value that is not physical, as do the functions below.
  double at(const BoundaryPatches::Point &point, double time) const;

  // These distribute a flux over the patches, and return its integral in kg/s.
  double take_mean(Interval times, double step);
  /// On patches made for `span`, which holds `time`.
  double take_instant(double time, Interval span);
  /// At the patches' quadrature points.
  const std::vector<double> &values() const { return flux; }

  struct Piece {
    Interval times;
    FluxEstimate estimate;
    double middle() const { return 0.5 * (times.lower + times.upper); }
  };
  /// Pieces of `times` on which the formula is smooth, with rough amounts.
  const std::vector<Piece> &survey(Interval times, unsigned least_pieces);

  const bool is_steady;
  BoundaryPatches patches;
  bool has_resolved_all = true; ///< until a refinement meets its limits

private:
  Interval bounds(const AlignedBox &box, Interval times) const;
  Interval at(const BoundaryPatches::Point &point) const override;
  std::optional<Interval> within(const AlignedBox &box) const override;
  double unshaped(const BoundaryPatches::Point &point, double time) const;
  void add_flux(double time, double weight);
  void choose_instants(Interval span);
  void fit_patches(Interval span);
  Piece make_piece(Interval times) const;
  void divide_time(Interval times, unsigned least_pieces);

  const InjectorSettings &settings;
  PrescribedFluid fluid;
  double period;
  bool has_formula_in_space;
  Interval patch_span{0, -1}; ///< the times for which the patches were made
  struct Instant {
    double time;
    double gain; ///< the highest flux of the span over that of this time
  };
  std::array<Instant, 3> instants{}; ///< of that span, at which something enters
  std::vector<BoundaryPatches::Region> regions;
  std::vector<Piece> pieces, spare_pieces;
  std::vector<double> flux, momentary_flux;
};

} // namespace khamsin::internal
