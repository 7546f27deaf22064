#pragma once

#include <khamsin/internal/base/basis.h>
#include <khamsin/internal/base/vector3.h>

#include <vector>

namespace khamsin::internal {

template <typename Number>
struct MappedPoint {
  Vector3Of<Number> position;
  Matrix3Of<Number> jacobian; ///< entry [i][j] is d x_i / d reference_j
};

/// The polynomial map from the reference cell to one cell. In 2D it takes z to itself, so that the same 3x3
/// algebra serves both dimensions.
class CellGeometry {
public:
  /// `nodes` are the images of the (order + 1)^dim Gauss-Lobatto points.
  CellGeometry(unsigned dim, unsigned order, const std::vector<Vector3> &nodes);

  /// The restriction to a cube of the reference cell, so that children tile their parent exactly.
  CellGeometry part(const Vector3 &middle, double half_width) const;

  /// For messages between ranks. unpack() advances `numbers`.
  void pack(std::vector<double> &numbers) const;
  static CellGeometry unpack(const double *&numbers);

  /// The lowest order that represents the cell to round-off.
  unsigned order() const { return polynomial_order; }
  bool is_affine() const { return monomials.empty(); }

  /// The map's linearisation at the reference centre, x = centre + axes * reference; exact if is_affine().
  const Vector3 &centre() const { return centre_point; }
  const Matrix3 &axes() const { return centre_jacobian; }
  const Matrix3 &inverse_axes() const { return inverse_centre_jacobian; }
  /// Of x - centre: (order + 1)^dim coefficients, the first coordinate's power running fastest. None if
  /// affine.
  const std::vector<Vector3> &coefficients() const { return monomials; }

  Vector3 position(const Vector3 &reference) const { return map(reference).position; }

  /// Number is double or Simd.
  template <typename Number>
  MappedPoint<Number> map(const Vector3Of<Number> &reference) const;

  /// x - centre on the tensor grid of `points`, free of the round-off of large coordinates.
  std::vector<Vector3> offsets_on_grid(std::span<const double> points) const;

  /// The area in 2D.
  double volume() const;

private:
  CellGeometry() = default;
  void take_linear_part();

  unsigned dim = 0;
  unsigned polynomial_order = 0;
  Vector3 centre_point{};
  Matrix3 centre_jacobian{};
  Matrix3 inverse_centre_jacobian{};
  std::vector<Vector3> monomials;
};

template <typename Number>
MappedPoint<Number> CellGeometry::map(const Vector3Of<Number> &reference) const {
  using Vector = Vector3Of<Number>;
  if (is_affine()) {
    const Matrix3Of<Number> jacobian = broadcast<Number>(centre_jacobian);
    return {broadcast<Number>(centre_point) + jacobian * reference, jacobian};
  }
  // Horner's scheme with its derivative, nested over the axes.
  const Vector zero = broadcast<Number>(Vector3{});
  const unsigned n = polynomial_order + 1;
  const Vector3 *coefficient = monomials.data() + monomials.size();
  Vector x = zero, dx0 = zero, dx1 = zero, dx2 = zero;
  for (unsigned k = 0; k < (dim == 3 ? n : 1); ++k) {
    Vector plane = zero, plane0 = zero, plane1 = zero;
    for (unsigned j = 0; j < n; ++j) {
      Vector line = broadcast<Number>(*--coefficient), line0 = zero;
      for (unsigned i = 1; i < n; ++i) {
        line0 = reference[0] * line0 + line;
        line = reference[0] * line + broadcast<Number>(*--coefficient);
      }
      plane1 = reference[1] * plane1 + plane;
      plane0 = reference[1] * plane0 + line0;
      plane = reference[1] * plane + line;
    }
    dx2 = reference[2] * dx2 + x;
    dx1 = reference[2] * dx1 + plane1;
    dx0 = reference[2] * dx0 + plane0;
    x = reference[2] * x + plane;
  }
  if (dim == 2) {
    x[2] = reference[2];
    dx2[2] = Number(1.);
  }
  return {broadcast<Number>(centre_point) + x, transpose(Matrix3Of<Number>{{dx0, dx1, dx2}})};
}

} // namespace khamsin::internal
