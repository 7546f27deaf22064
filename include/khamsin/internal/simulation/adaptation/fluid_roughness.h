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

  struct Value {
    double total;
    bool is_carried; ///< a contact or shear layer, across which the pressure is smooth
  };
  Value of_cell(CellIndex cell, const FlowAmplitudes &amplitudes) const;
  /// What the parent would have in the cell's place, or lose. The cell's siblings must be leaves too.
  Value of_parent(CellIndex cell, const FlowAmplitudes &amplitudes) const;

private:
  template <unsigned dim>
  class Survey;

  /// Of the contact variable, the pressure and the velocity.
  struct Sizes {
    double contact, pressure, speed;
    void widen(const Sizes &other) {
      *this = {std::max(contact, other.contact), std::max(pressure, other.pressure),
               std::max(speed, other.speed)};
    }
  };
  struct Cell {
    Sizes scales; ///< the means of the contact variable, rho c^2 and c
    Sizes own;
    std::array<Sizes, 3> joined; ///< by axis, of a parent if this is the lower child along it
  };
  enum Extreme : unsigned { sound_speed, stiffness, first_range };

  Value scaled(CellIndex cell, const Sizes &sizes, const FlowAmplitudes &amplitudes) const;

  const DgSpace &space;
  std::vector<Cell> cells;
  /// From first_range on: plus and minus the contact variable, the pressure and the density.
  std::array<double, first_range + 6> largest{};
};

} // namespace khamsin::internal
