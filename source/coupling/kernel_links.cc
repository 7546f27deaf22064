#include <khamsin/internal/coupling/kernel_links.h>

#include <khamsin/internal/mesh/geometry/thin_wall_index.h>

#include <algorithm>
#include <bit>
#include <numeric>

namespace khamsin::internal {
namespace {

using IsometryEntries = std::array<double, 12>;

// Different images of a cell differ by a turn or by at least the cell's width.
bool is_same_image(const Isometry &a, const Isometry &b, const CellGeometry &host) {
  const Matrix3 turn = a.linear - b.linear;
  if (norm(turn[0]) + norm(turn[1]) + norm(turn[2]) > 1e-3)
    return false;
  return norm(host.inverse_axes() * (transpose(a.linear) * (a(host.centre()) - b(host.centre())))) < 0.5;
}

// Of map * point over the target's points.
std::pair<Vector3, Vector3> bounds_of_points(const TargetPoints &points, bool is_affine, const Matrix3 &map) {
  Vector3 lower{}, upper{};
  for (unsigned axis = 0; axis < points.dim(); ++axis) {
    const Vector3 &row = map[axis];
    if (is_affine) {
      upper[axis] = points.rule().points.back() * (std::abs(row[0]) + std::abs(row[1]) + std::abs(row[2]));
      lower[axis] = -upper[axis];
      continue;
    }
    Simd least(std::numeric_limits<double>::infinity()), most = -least;
    for (const TargetPoints::Line &line : points.lines()) {
      const Simd coordinate = dot(broadcast<Simd>(row), line.points);
      least = min(least, coordinate);
      most = max(most, coordinate);
    }
    lower[axis] = *std::min_element(lanes(&least), lanes(&least) + simd_width);
    upper[axis] = *std::max_element(lanes(&most), lanes(&most) + simd_width);
  }
  return {lower, upper};
}

float round_outwards(double bound, float direction) {
  return std::nextafter(static_cast<float>(bound), direction * std::numeric_limits<float>::infinity());
}

} // namespace

KernelLinks::KernelLinks(const SymmetryPlanes &planes, unsigned n_quadrature_points) : cells(planes.mesh()) {
  TransformNumbers numbers{{std::bit_cast<IsometryEntries>(Isometry{}), 0}};
  const ThinWallIndex walls(cells.topology());
  for (CellIndex host = 0; host < cells.n_owned_cells(); ++host)
    add_host(planes, walls, host, numbers);
  outgoing.shrink_to_fit();
  group_by_target();
  bound_targets(n_quadrature_points);
}

void KernelLinks::add_link(CellIndex target, const Isometry &transform, TransformNumbers &numbers) {
  const auto [entry, is_new] =
      numbers.try_emplace(std::bit_cast<IsometryEntries>(transform), transforms.size());
  if (is_new)
    transforms.push_back(transform);
  outgoing.push_back({target, entry->second});
}

void KernelLinks::add_host(const SymmetryPlanes &planes, const ThinWallIndex &walls, CellIndex host,
                           TransformNumbers &numbers) {
  for (unsigned vertex = 0; vertex < n_vertices(cells.dim()); ++vertex) {
    const std::vector<CellId> hidden = walls.hidden_around(cells.id(host), vertex);
    for (const VertexImage &image : planes.images_around(host, vertex)) {
      if (std::find(hidden.begin(), hidden.end(), cells.id(image.cell)) != hidden.end())
        continue;
      const auto is_known = [&](const Outgoing &link) {
        return link.target == image.cell &&
               is_same_image(transforms[link.transform], image.transform, cells.geometry(host));
      };
      const std::span known = std::span(outgoing).subspan(outgoing_begin.back());
      if (std::none_of(known.begin(), known.end(), is_known))
        add_link(image.cell, image.transform, numbers);
    }
  }
  outgoing_begin.push_back(outgoing.size());
}

bool KernelLinks::is_followed_by_pause(CellIndex host, CellIndex target) const {
  constexpr CellIndex shortest_pause = 512; // in cells; by then the kernels have left the cache
  const auto turn = [this](CellIndex cell) { return cells.is_owned(cell) ? cell + cells.n_cells() : cell; };
  const CellIndex now = turn(target);
  const auto comes_soon = [&](const Outgoing &link) { return turn(link.target) - now - 1 < shortest_pause; };
  return std::none_of(from(host).begin(), from(host).end(), comes_soon);
}

void KernelLinks::group_by_target() {
  incoming_begin.assign(cells.n_cells() + 1, 0);
  for (const Outgoing &link : outgoing)
    ++incoming_begin[link.target];
  std::partial_sum(incoming_begin.begin(), incoming_begin.end(), incoming_begin.begin());
  incoming.resize(outgoing.size());
  for (CellIndex host = cells.n_owned_cells(); host-- > 0;)
    for (const Outgoing &link : from(host))
      incoming[--incoming_begin[link.target]] = {
          host, link.transform, is_followed_by_pause(host, link.target), {}, {}};
}

void KernelLinks::bound_targets(unsigned n_quadrature_points) {
  TargetPoints points(cells.dim(), n_quadrature_points);
  for (CellIndex cell = 0; cell < cells.n_cells(); ++cell) {
    const CellGeometry &target = cells.geometry(cell);
    points.set_cell(target);
    for (std::size_t i = incoming_begin[cell]; i < incoming_begin[cell + 1]; ++i) {
      Incoming &link = incoming[i];
      const CellGeometry &host = cells.geometry(link.host);
      const Isometry back = inverse(transforms[link.transform]);
      const Vector3 centre = host.inverse_axes() * (back(target.centre()) - host.centre());
      const auto [lower, upper] =
          bounds_of_points(points, target.is_affine(), host.inverse_axes() * back.linear * target.axes());
      for (unsigned axis = 0; axis < cells.dim(); ++axis) {
        link.lower[axis] = round_outwards(centre[axis] + lower[axis], -1);
        link.upper[axis] = round_outwards(centre[axis] + upper[axis], 1);
      }
    }
  }
}

} // namespace khamsin::internal
