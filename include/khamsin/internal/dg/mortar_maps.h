#pragma once

#include <khamsin/internal/dg/dg_space.h>

namespace khamsin::internal {

/// A value means the same on a face of any size. A flux goes through the metric's area vector, which is half
/// or a quarter as long on the fine side.
enum class FaceQuantity : std::uint8_t { value, flux };

/// What the nodes of a face stand for: a polynomial, or constants on the subcells. The second is of first
/// order, but has no negative weights.
enum class FaceShape : std::uint8_t { polynomial, subcells };

/// Takes numbers between a coarse face and its fine faces, a batch of such mortars at a time: by restriction
/// one way and by L2 projection the other (Kopriva 1996, J. Comput. Phys. 128). Both keep the integral.
///
/// A face is laid out as [face node][component]. The fine faces follow each other in the order of the
/// subfaces, with their nodes along the coarse face's coordinates.
class MortarMaps {
public:
  MortarMaps(const DgSpace &space, unsigned n_components, FaceQuantity quantity = FaceQuantity::value,
             FaceShape shape = FaceShape::polynomial);

  void to_fine(const Simd *coarse, Simd *fine);
  void to_coarse(const Simd *fine, Simd *coarse);

private:
  using Kernel = void (*)(const double *matrix, std::size_t stride, std::size_t size, const Simd *, Simd *);

  Table restriction; ///< from a line to its two halves
  Table projection;
  std::size_t components;
  std::size_t face_size;
  std::vector<Simd> halves; ///< of a face in 3D
  Kernel split;
  Kernel merge;
};

} // namespace khamsin::internal
