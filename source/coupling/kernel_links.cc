#include <khamsin/internal/coupling/kernel_links.h>

#include <bit>

namespace khamsin::internal {
namespace {

bool are_identical(const Isometry &a, const Isometry &b) {
  using Entries = std::array<double, 12>;
  return std::bit_cast<Entries>(a) == std::bit_cast<Entries>(b);
}

// Different images of a cell differ by a turn or by at least the cell's width.
bool is_same_image(const Isometry &a, const Isometry &b, const CellGeometry &host) {
  if (are_identical(a, b))
    return true;
  const Matrix3 turn = a.linear - b.linear;
  if (norm(turn[0]) + norm(turn[1]) + norm(turn[2]) > 1e-3)
    return false;
  return norm(host.inverse_axes() * (transpose(a.linear) * (a(host.centre()) - b(host.centre())))) < 0.5;
}

// Bounds on direction . (x - centre) where no reference coordinate exceeds `extent`. The multilinear part has
// its extremes at the corners, and each other monomial adds its own.
std::pair<double, double> range_along(const Vector3 &direction, const CellGeometry &cell, unsigned dim,
                                      double extent) {
  if (cell.is_affine()) {
    const Vector3 slopes = transpose(cell.axes()) * direction;
    const double most = extent * (std::abs(slopes[0]) + std::abs(slopes[1]) + std::abs(slopes[2]));
    return {-most, most};
  }
  const unsigned n = cell.order() + 1;
  std::array<double, 8> corners{};
  double least = 0, most = 0;
  const Vector3 *coefficient = cell.coefficients().data();
  for (unsigned k = 0; k < (dim == 3 ? n : 1); ++k)
    for (unsigned j = 0; j < n; ++j)
      for (unsigned i = 0; i < n; ++i) {
        const double term = dot(direction, *coefficient++);
        if ((i | j | k) <= 1) {
          corners[i + 2 * j + 4 * k] = term;
          continue;
        }
        const double opposite = (i | j | k) % 2 == 0 ? 0 : -term;
        least += extent * extent * std::min(term, opposite);
        most += extent * extent * std::max(term, opposite);
      }
  for (unsigned bit = 1; bit < corners.size(); bit *= 2)
    for (unsigned low = 0; low < corners.size(); ++low)
      if ((low & bit) == 0) {
        const double mean = corners[low], change = extent * corners[low + bit];
        corners[low] = mean - change;
        corners[low + bit] = mean + change;
      }
  return {least + std::ranges::min(corners), most + std::ranges::max(corners)};
}

float round_outwards(double bound, double direction) {
  return static_cast<float>(bound + direction * 1e-6 * (1 + std::abs(bound)));
}

} // namespace

KernelLinks::KernelLinks(const Mesh &mesh, unsigned n_quadrature_points)
    : cells(mesh), walls(mesh.topology()), outermost_point(gauss(n_quadrature_points).points.back()),
      outgoing(mesh.n_owned_cells()), incoming(mesh.n_cells()), n_incoming(mesh.n_cells()) {}

std::uint32_t KernelLinks::number_of(const Isometry &transform, std::size_t first_of_host) {
  if (are_identical(transform, transforms.front()))
    return 0;
  for (std::size_t number = first_of_host; number < transforms.size(); ++number)
    if (are_identical(transform, transforms[number]))
      return number;
  transforms.push_back(transform);
  return transforms.size() - 1;
}

void KernelLinks::add_host(CellIndex host, std::span<const VertexImages> around) {
  const std::size_t first_transform = transforms.size();
  of_host.clear();
  for (unsigned vertex = 0; vertex < around.size(); ++vertex) {
    const std::vector<CellIndex> hidden = walls.hidden_around(cells, host, vertex);
    for (const TouchingCell &image : around[vertex]) {
      const auto is_known = [&](const Outgoing &link) {
        return link.target == image.cell &&
               is_same_image(transforms[link.transform], image.transform, cells.geometry(host));
      };
      if (std::ranges::count(hidden, image.cell) == 0 && std::ranges::none_of(of_host, is_known))
        of_host.push_back({image.cell, number_of(image.transform, first_transform)});
    }
  }
  std::ranges::copy(of_host, outgoing.grow(host, of_host.size()).begin());
  for (const Outgoing &link : of_host)
    add_incoming(link.target,
                 {host, link.transform, is_followed_by_pause(host, link.target), box(host, link)});
}

bool KernelLinks::is_followed_by_pause(CellIndex host, CellIndex target) const {
  constexpr CellIndex shortest_pause = 512; // in cells; by then the kernels have left the cache
  const auto turn = [this](CellIndex cell) { return cells.is_owned(cell) ? cell + cells.n_cells() : cell; };
  const CellIndex now = turn(target);
  const auto comes_soon = [&](const Outgoing &link) { return turn(link.target) - now - 1 < shortest_pause; };
  return std::ranges::none_of(from(host), comes_soon);
}

void KernelLinks::add_incoming(CellIndex target, const Incoming &link) {
  std::size_t place = n_incoming[target]++;
  if (place == incoming[target].size())
    incoming.grow(target, place == 0 ? power(3, cells.dim()) : 2 * place);
  const std::span<Incoming> row = incoming[target];
  for (; place > 0 && row[place - 1].host > link.host; --place)
    row[place] = row[place - 1];
  row[place] = link;
}

TargetBox KernelLinks::box(CellIndex host, const Outgoing &link) const {
  const CellGeometry &own = cells.geometry(host), &target = cells.geometry(link.target);
  if (link.transform == 0)
    return box(target, own.inverse_axes(), own.inverse_axes() * (target.centre() - own.centre()));
  const Isometry back = inverse(transforms[link.transform]);
  return box(target, own.inverse_axes() * back.linear,
             own.inverse_axes() * (back(target.centre()) - own.centre()));
}

TargetBox KernelLinks::box(const CellGeometry &target, const Matrix3 &to_frame, const Vector3 &centre) const {
  TargetBox result{};
  for (unsigned axis = 0; axis < cells.dim(); ++axis) {
    const auto [least, most] = range_along(to_frame[axis], target, cells.dim(), outermost_point);
    result.lower[axis] = round_outwards(centre[axis] + least, -1);
    result.upper[axis] = round_outwards(centre[axis] + most, 1);
  }
  return result;
}

} // namespace khamsin::internal
