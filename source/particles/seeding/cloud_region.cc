#include <khamsin/internal/particles/seeding/cloud_region.h>

#include <khamsin/internal/base/reproducible_sum.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>

namespace khamsin::internal {
namespace {

/// Calls visit(geometry, face) for the owned faces at which space ends, the periodic ones among them.
template <typename Visitor>
void for_each_outer_face(const Mesh &mesh, const Visitor &visit) {
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim()); ++f)
      if (mesh.face(cell, f).at_boundary() || mesh.face(cell, f).transform != 0)
        visit(mesh.geometry(cell), AlignedBox::reference_face(mesh.dim(), f));
}

/// Whether a part of a face reaches into the box; true if that is still in doubt after all bisections.
bool face_enters_box(const CellGeometry &geometry, const AlignedBox &part, const AlignedBox &box,
                     unsigned bisections) {
  if (!box.touches(image_bounds(geometry, part)))
    return false;
  if (bisections == 0 || box.contains(geometry.position(part.at({0.5, 0.5, 0.5}))))
    return true;
  unsigned longest = 0;
  for (unsigned axis = 1; axis < part.dim; ++axis)
    longest = part.length(axis) > part.length(longest) ? axis : longest;
  AlignedBox first = part, second = part;
  first.upper[longest] = second.lower[longest] = part.lower[longest] + part.length(longest) / 2;
  return face_enters_box(geometry, first, box, bisections - 1) ||
         face_enters_box(geometry, second, box, bisections - 1);
}

/// Point i of n that cover the unit cube evenly: steps of 1/n along x, and of irrational numbers along the
/// other axes (the golden ratio in 2D, powers of the plastic number in 3D).
Vector3 evenly_spread_point(unsigned dim, unsigned i, unsigned n, const Vector3 &shift) {
  const Vector3 steps = dim == 2 ? Vector3{1. / n, 0.6180339887498949, 0}
                                 : Vector3{1. / n, 0.7548776662466927, 0.5698402909980532};
  Vector3 point = shift + i * steps;
  for (double &coordinate : point.entries)
    coordinate -= std::floor(coordinate);
  return point;
}

AlignedBox extent_of_mesh(const Mesh &mesh) {
  AlignedBox extent = AlignedBox::empty(mesh.dim());
  for_each_outer_face(mesh, [&extent](const CellGeometry &geometry, const AlignedBox &face) {
    const AlignedBox bounds = image_bounds(geometry, face);
    extent.extend_to(bounds.lower);
    extent.extend_to(bounds.upper);
  });
  mesh.communicator().min_each(extent.lower.entries);
  mesh.communicator().max_each(extent.upper.entries);
  return extent;
}

} // namespace

std::string describe_extent(const Mesh &mesh) {
  AlignedBox extent = extent_of_mesh(mesh);
  const double round_off = 1e-12 * norm(extent.upper - extent.lower);
  for (Vector3 *corner : {&extent.lower, &extent.upper})
    for (double &coordinate : corner->entries)
      coordinate = std::abs(coordinate) < round_off ? 0. : coordinate;
  return "reaches from " + describe_point(extent.lower, mesh.dim()) + " to " +
         describe_point(extent.upper, mesh.dim());
}

double width_of_mesh(const Mesh &mesh) {
  const AlignedBox extent = extent_of_mesh(mesh);
  return std::min({extent.length(0), extent.length(1), extent.length(mesh.dim() - 1)});
}

CloudRegion::CloudRegion(const Mesh &mesh, const AlignedBox &corners)
    : mesh(mesh), clipped_box(extent_of_mesh(mesh)),
      coordinate_tolerance(coordinate_round_off(mesh.coarse())), round_off(10 * coordinate_tolerance),
      cell_has_share(mesh.n_owned_cells()) {
  clipped_box = clipped_box.intersection(corners);
  if (clipped_box.grown(-round_off).volume() == 0)
    return;
  find_shares();
  measure_cut_shares();
  for (const Share &share : own_shares)
    cell_has_share[share.cell] = true;
  total_volume = sum_of_shares();
  if (total_volume > 0 && !is_crossed_by_boundary())
    total_volume = clipped_box.volume();
}

void CloudRegion::find_shares() {
  const AlignedBox outer = clipped_box.grown(round_off), inner = clipped_box.grown(-round_off);
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    const AlignedBox cell_bounds = image_bounds(mesh.geometry(cell), AlignedBox::reference_cell(mesh.dim()));
    if (!inner.touches(cell_bounds))
      continue;
    Share share{cell, Share::Kind::whole, cell_bounds.intersection(clipped_box),
                mesh.geometry(cell).volume()};
    if (!outer.contains(cell_bounds))
      share.kind =
          share.bounds.volume() < share.volume ? Share::Kind::cut_in_bounds : Share::Kind::cut_in_cell;
    own_shares.push_back(share);
  }
}

CloudRegion::Candidate CloudRegion::candidate(const Share &share, const Vector3 &unit_point) const {
  const CellGeometry &geometry = mesh.geometry(share.cell);
  const AlignedBox reference_cell = AlignedBox::reference_cell(mesh.dim());
  if (share.kind != Share::Kind::cut_in_bounds) {
    const Vector3 reference = reference_cell.at(unit_point);
    const auto [position, jacobian] = geometry.map(reference);
    return {{position, {share.cell, reference}},
            determinant(jacobian),
            share.kind == Share::Kind::whole || clipped_box.contains(position)};
  }
  const Vector3 position = share.bounds.at(unit_point);
  const auto preimage = invert_mapping(geometry, mesh.dim(), position, coordinate_tolerance, Search::quick);
  return {{position, {share.cell, preimage ? preimage->reference : Vector3{}}}, 1, preimage.has_value()};
}

template <typename Visitor>
void CloudRegion::for_each_quadrature_point(const Share &share, const Visitor &visit) const {
  if (share.kind != Share::Kind::whole) {
    RandomStream random(0, "cut cell", mesh.id(share.cell)); // so that the cells' errors cancel
    const Vector3 shift{random.uniform(), random.uniform(), random.uniform()};
    for (unsigned i = 0; i < samples_per_cut_cell; ++i) {
      const Candidate point =
          candidate(share, evenly_spread_point(mesh.dim(), i, samples_per_cut_cell, shift));
      visit(point, point.stretch);
    }
    return;
  }
  constexpr unsigned n = 4;
  static const Quadrature rule = gauss(n);
  for (unsigned q = 0; q < power(n, mesh.dim()); ++q) {
    Vector3 unit_point{};
    double weight = 1;
    for (unsigned axis = 0, rest = q; axis < mesh.dim(); ++axis, rest /= n) {
      unit_point[axis] = (1 + rule.points[rest % n]) / 2;
      weight *= rule.weights[rest % n];
    }
    const Candidate point = candidate(share, unit_point);
    visit(point, weight * point.stretch);
  }
}

void CloudRegion::measure_cut_shares() {
  const auto is_cut = [](const Share &share) { return share.kind != Share::Kind::whole; };
  const std::uint64_t n_cut = mesh.communicator().sum(
      static_cast<std::uint64_t>(std::count_if(own_shares.begin(), own_shares.end(), is_cut)));
  constexpr std::uint64_t samples_in_all = 1U << 20U;
  samples_per_cut_cell = std::clamp<std::uint64_t>(samples_in_all / (n_cut + 1), 256, 16384);

  for (Share &share : own_shares)
    if (is_cut(share)) {
      double inside = 0, all = 0;
      for_each_quadrature_point(share, [&](const Candidate &point, double weight) {
        inside += point.is_inside ? weight : 0.;
        all += weight;
      });
      share.volume =
          inside / all * (share.kind == Share::Kind::cut_in_cell ? share.volume : share.bounds.volume());
    }
  std::erase_if(own_shares, [](const Share &share) { return share.volume <= 0; });
}

double CloudRegion::sum_of_shares() const {
  return reproducible_sum(mesh.communicator(), own_shares.size(),
                          [this](std::size_t i) { return own_shares[i].volume; });
}

bool CloudRegion::is_crossed_by_boundary() const {
  const AlignedBox inner = clipped_box.grown(-round_off);
  bool is_crossed = false;
  for_each_outer_face(mesh, [&](const CellGeometry &geometry, const AlignedBox &face) {
    is_crossed = is_crossed || face_enters_box(geometry, face, inner, 12);
  });
  return mesh.communicator().any(is_crossed);
}

double CloudRegion::mean(const std::function<double(const Vector3 &)> &field) const {
  std::vector<double> integrals;
  mesh.communicator().collectively([&] {
    for (const Share &share : own_shares) {
      double sum = 0, weights = 0;
      for_each_quadrature_point(share, [&](const Candidate &point, double weight) {
        if (point.is_inside) {
          sum += weight * field(point.site.position);
          weights += weight;
        }
      });
      integrals.push_back(share.volume * sum / weights);
    }
  });
  const double integral =
      reproducible_sum(mesh.communicator(), integrals.size(), [&](std::size_t i) { return integrals[i]; });
  return integral / sum_of_shares();
}

CloudRegion::Sampler::Sampler(const CloudRegion &region, const Share &share) : region(region), share(share) {
  const CellGeometry &geometry = region.mesh.geometry(share.cell);
  if (geometry.is_affine() || share.kind == Share::Kind::cut_in_bounds)
    return;
  // The largest on a grid, with a margin for what lies between its points.
  const unsigned dim = region.mesh.dim(), n = geometry.order() + 2;
  double smallest_stretch = std::numeric_limits<double>::infinity();
  for (unsigned q = 0; q < power(n, dim); ++q) {
    Vector3 unit_point{};
    for (unsigned axis = 0, rest = q; axis < dim; ++axis, rest /= n)
      unit_point[axis] = (rest % n) / (n - 1.);
    const double stretch = region.candidate(share, unit_point).stretch;
    smallest_stretch = std::min(smallest_stretch, stretch);
    largest_stretch = std::max(largest_stretch, stretch);
  }
  largest_stretch += 0.25 * (largest_stretch - smallest_stretch);
}

Site CloudRegion::Sampler::draw(RandomStream &random) const {
  while (true) {
    const Vector3 unit_point{random.uniform(), random.uniform(), random.uniform()};
    Candidate point = region.candidate(share, unit_point);
    if (!point.is_inside || random.uniform() * largest_stretch > point.stretch)
      continue;
    if (region.mesh.dim() == 2)
      point.site.position[2] = unit_point[2] * region.mesh.depth();
    return point.site;
  }
}

} // namespace khamsin::internal
