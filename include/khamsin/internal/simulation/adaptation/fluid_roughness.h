#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

/// How much a flow has varied so far, without dimension and up to 1. Roughness is measured against this, so
/// that a slow flow or a liquid is treated as a fast gas is. Round-off stays far below the values at first.
struct FlowAmplitudes {
  double motion = 1e-6;  ///< velocity over c, and pressure over rho c^2
  double contact = 1e-6; ///< relative, of contact_variable()

  void widen(double by_motion, double by_contact) {
    motion = std::clamp(by_motion, motion, 1.);
    contact = std::clamp(std::max(by_contact, motion), contact, 1.);
  }
};

/// What jumps at a contact.
inline double contact_variable(const EquationOfState &gas, const FluidPoint &point) {
  return gas.liquid ? point.temperature : point.density;
}

/// How poorly the cells resolve the fluid: the highest Legendre modes along their lines of nodes (after
/// Mavriplis 1994), and the jumps at their faces. It falls as a power of the width in a smooth flow, and not
/// at all at a discontinuity.
class FluidRoughness {
public:
  /// Collective.
  FluidRoughness(const DgSpace &space, const EquationOfState &gas, const NodalField &conserved);

  const Mesh &mesh() const { return space.mesh(); }

  /// By the whole flow, in which nothing is faster than `speed`.
  void widen(FlowAmplitudes &amplitudes, double speed) const;

  double of_cell(CellIndex cell, const FlowAmplitudes &amplitudes) const;
  /// What the parent would have in the cell's place, or lose.
  double of_parent(CellIndex cell, const FlowAmplitudes &amplitudes) const;

private:
  /// The contact variable, the pressure and the velocity.
  static constexpr unsigned n_fields = 5;
  using Fields = std::array<double, n_fields>;
  struct Scales {
    double contact, stiffness, sound_speed;
  };
  enum Extreme : unsigned { sound_speed, stiffness, first_range };

  void survey_cell(const EquationOfState &gas, const NodalField &conserved, CellIndex cell);
  const double *at(CellIndex cell, unsigned node) const {
    return &values[(std::size_t{cell} * space.nodes_per_cell() + node) * n_fields];
  }
  void add_line(const double *weights, const double *first, unsigned axis, Fields &sum) const;
  Fields face_mean(CellIndex cell, unsigned face) const;
  Fields face_jump(CellIndex cell, unsigned face) const;
  double scaled(CellIndex cell, const Fields &sizes, const FlowAmplitudes &amplitudes) const;

  const DgSpace &space;
  Table own_modes;                   ///< from a line's nodes
  std::array<Table, 2> parent_modes; ///< from those of the lower and of the upper child
  std::vector<double> face_weights;
  std::vector<double> values; ///< by cell, the halo included, then by node
  std::vector<Scales> scales;
  /// From first_range on: plus and minus the contact variable, the pressure and the density.
  std::array<double, first_range + 6> largest{};
};

} // namespace khamsin::internal
