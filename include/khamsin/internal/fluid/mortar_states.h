#pragma once

#include <khamsin/internal/dg/mortar_maps.h>

namespace khamsin::internal {

/// MortarMaps for the conserved variables, whose results are physical states.
///
/// Where the polynomial's density or internal energy would fall below half the least among its own nodes, the
/// map is blended with that of the subcells. Both keep the face's mean, on which the positivity of the cell's
/// mean rests (Zhang & Shu 2010, J. Comput. Phys. 229).
template <unsigned dim>
class MortarStates {
public:
  explicit MortarStates(const DgSpace &space);

  void to_fine(const Simd *coarse, Simd *fine);
  void to_coarse(const Simd *fine, Simd *coarse);

private:
  void map(void (MortarMaps::*direction)(const Simd *, Simd *), std::span<const Simd> from,
           std::span<Simd> to);

  MortarMaps polynomial;
  MortarMaps subcells;
  std::size_t face_size;
  std::vector<Simd> safe_states;
};

} // namespace khamsin::internal
