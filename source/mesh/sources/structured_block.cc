#include <khamsin/internal/mesh/sources/structured_block.h>

namespace khamsin::internal {

std::vector<double> geometric_spacing(unsigned n_cells, double growth) {
  const double rate = std::log(growth);
  std::vector<double> ends(n_cells + 1, 1.);
  for (unsigned i = 0; i < n_cells; ++i)
    ends[i] =
        rate == 0 ? static_cast<double>(i) / n_cells : std::expm1(rate * i) / std::expm1(rate * n_cells);
  return ends;
}

Vector3 multilinear_point(unsigned dim, std::array<Vector3, 8> vertices, const Vector3 &reference) {
  for (unsigned axis = dim; axis-- > 0;)
    for (unsigned v = 0; v < n_vertices(axis); ++v)
      for (unsigned i = 0; i < 3; ++i) // std::lerp is exact at the ends and between equal values
        vertices[v][i] =
            std::lerp(vertices[v][i], vertices[v + n_vertices(axis)][i], (1 + reference[axis]) / 2);
  return vertices[0];
}

} // namespace khamsin::internal
