#pragma once

#include <span>
#include <vector>

namespace khamsin::internal {

/// A quadrature rule on [-1, 1], points ascending.
struct Quadrature {
  std::vector<double> points;
  std::vector<double> weights;
};

Quadrature gauss(unsigned n_points);
Quadrature gauss_lobatto(unsigned n_points);

/// A small dense matrix stored by rows.
struct Table {
  Table() = default;
  Table(unsigned rows, unsigned columns)
      : rows(rows), columns(columns), values(std::size_t{rows} * columns) {}

  double &operator()(unsigned i, unsigned j) { return values[std::size_t{i} * columns + j]; }
  double operator()(unsigned i, unsigned j) const { return values[std::size_t{i} * columns + j]; }

  unsigned rows = 0;
  unsigned columns = 0;
  std::vector<double> values;
};

Table transpose(const Table &table);

/// Entry (i, j) is the Lagrange polynomial of nodes[j], or its derivative, at points[i].
Table lagrange_values(std::span<const double> nodes, std::span<const double> points);
Table lagrange_derivatives(std::span<const double> nodes, std::span<const double> points);

/// Takes the values of a polynomial at `nodes` to its coefficients of 1, x, x^2, ...
Table nodal_to_monomial(std::span<const double> nodes);

/// Takes the values of a polynomial at `nodes` to its coefficients in the orthonormal Legendre basis.
Table nodal_to_legendre(std::span<const double> nodes);

constexpr unsigned power(unsigned base, unsigned exponent) {
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// Applies `table` along one axis of a tensor whose first index runs fastest. `stride` is the product of the
/// extents before that axis. For set-up and output: it allocates. Value is double or Vector3.
template <typename Value>
std::vector<Value> apply_along(const Table &table, std::size_t stride, const std::vector<Value> &tensor) {
  const std::size_t n_slabs = tensor.size() / (stride * table.columns);
  std::vector<Value> result(n_slabs * stride * table.rows, Value{});
  for (std::size_t slab = 0; slab < n_slabs; ++slab)
    for (unsigned i = 0; i < table.rows; ++i)
      for (unsigned j = 0; j < table.columns; ++j)
        for (std::size_t s = 0; s < stride; ++s)
          result[(slab * table.rows + i) * stride + s] +=
              table(i, j) * tensor[(slab * table.columns + j) * stride + s];
  return result;
}

/// Applies `table` along each of `dim` axes.
template <typename Value>
std::vector<Value> apply_along_all(const Table &table, unsigned dim, std::vector<Value> tensor) {
  for (unsigned axis = 0; axis < dim; ++axis)
    tensor = apply_along(table, power(table.rows, axis), tensor);
  return tensor;
}

} // namespace khamsin::internal
