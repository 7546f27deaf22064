#include <khamsin/internal/dg/point_evaluation.h>

namespace khamsin::internal {
namespace {

/// Sum factorisation over the first `n_axes` axes. `stride` separates the values of consecutive nodes.
template <unsigned n_axes, unsigned n>
KHAMSIN_INLINE Simd contract_axes(const PointEvaluation::Basis &basis, const double *values,
                                  std::size_t stride) {
  if constexpr (n_axes == 0) {
    return Simd(*values);
  } else {
    Simd sum = basis[n_axes - 1][0] * contract_axes<n_axes - 1, n>(basis, values, stride);
    for (std::size_t i = 1; i < n; ++i)
      sum += basis[n_axes - 1][i] *
             contract_axes<n_axes - 1, n>(basis, values + i * power(n, n_axes - 1) * stride, stride);
    return sum;
  }
}

template <unsigned dim, unsigned n>
void contract_with_basis(const PointEvaluation::Basis &basis, const double *values, unsigned n_components,
                         Simd *__restrict result) {
  for (std::size_t c = 0; c < n_components; ++c)
    result[c] = contract_axes<dim, n>(basis, values + c * simd_width, std::size_t{n_components} * simd_width);
}

template <unsigned dim, unsigned... lower_degrees>
auto contraction_among(unsigned degree, std::integer_sequence<unsigned, lower_degrees...> /*all*/) {
  return std::array{&contract_with_basis<dim, lower_degrees + 2>...}.at(degree - 1);
}

} // namespace

PointEvaluation::PointEvaluation(const DgSpace &space) : dim(space.dim()), nodes(space.rule().points) {
  constexpr auto degrees = std::make_integer_sequence<unsigned, highest_degree>();
  contraction = dim == 2 ? contraction_among<2>(space.degree(), degrees)
                         : contraction_among<3>(space.degree(), degrees);
  for (const double own : nodes) {
    double product = 1;
    for (const double other : nodes)
      product *= other == own ? 1 : own - other;
    normalisations.push_back(1 / product);
  }
}

void PointEvaluation::set_points(const Vector3Of<Simd> &reference) {
  const std::size_t n = nodes.size();
  for (unsigned axis = 0; axis < dim; ++axis) {
    // Each Lagrange polynomial is the product of the factors before its node and of those after.
    Simd before(1.), after(1.);
    for (std::size_t i = 0; i < n; ++i) {
      basis[axis][i] = normalisations[i] * before;
      before *= reference[axis] - nodes[i];
    }
    for (std::size_t i = n - 1; i > 0; --i) {
      after *= reference[axis] - nodes[i];
      basis[axis][i - 1] *= after;
    }
  }
}

} // namespace khamsin::internal
