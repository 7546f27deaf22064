#include <khamsin/internal/particles/seeding/boundary_patches.h>

#include <khamsin/internal/base/assertion.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Its area is that per unit area of the reference face.
BoundaryPatches::Point point_on_boundary_face(const BaseFace &base, const Vector3 &reference) {
  const auto [position, jacobian] = base.geometry.map(reference);
  const unsigned axis = face_axis(base.face);
  const Vector3 inward =
      -face_sign(base.face) * cross(jacobian.column((axis + 1) % 3), jacobian.column((axis + 2) % 3));
  return {position, inward / norm(inward), norm(inward)};
}

/// Inverts the distribution function of the density (1 + slope s) / 2 on [-1, 1].
double linear_density_quantile(double slope, double share) {
  const double c = 4 * share - 2 + slope;
  return std::clamp(c / (1 + std::sqrt(std::max(1 + slope * c, 0.))), -1., 1.);
}

} // namespace

BoundaryPatches::BoundaryPatches(const Mesh &mesh, unsigned boundary, unsigned least_patches)
    : mesh(&mesh), dim(mesh.dim()), boundary(boundary), faces(gather_base_faces(mesh, boundary)),
      is_held(has_owned_part(faces, mesh, boundary)) {
  unsigned divisions = 1;
  while (!faces.empty() && faces.size() * power(divisions, dim - 1) < least_patches)
    ++divisions;

  const Quadrature along = gauss(3), across = dim == 3 ? along : Quadrature{{0}, {mesh.depth()}};
  for (std::size_t j = 0; j < across.points.size(); ++j)
    for (std::size_t i = 0; i < along.points.size(); ++i) {
      rule_points.push_back({along.points[i], across.points[j]});
      rule_weights.push_back(along.weights[i] * across.weights[j]);
    }
  for (std::size_t face = 0; face < faces.size(); ++face)
    add_face(face, divisions);
  patches = even_patches;
  place_all_points();
}

void BoundaryPatches::move_to(const Mesh &new_mesh) {
  KHAMSIN_ASSERT(new_mesh.has_forest(), "only a forest keeps its base faces");
  mesh = &new_mesh;
  is_held = has_owned_part(faces, new_mesh, boundary);
}

void BoundaryPatches::add_face(std::size_t base_face, unsigned divisions) {
  const auto centre = [divisions](unsigned i) { return (2 * i + 1.) / divisions - 1; };
  for (unsigned p = 0; p < power(divisions, dim - 1); ++p) {
    Patch patch{base_face,
                {centre(p % divisions), dim == 3 ? centre(p / divisions) : 0.},
                {1. * divisions, dim == 3 ? divisions : 1.}};
    patch.box = bounds_of(patch, {1, 1});
    even_patches.push_back(patch);
  }
}

void BoundaryPatches::place_points(const Patch &patch, std::span<Point> own) const {
  for (std::size_t q = 0; q < own.size(); ++q) {
    own[q] = point_on_boundary_face(faces[patch.base_face], reference_point(patch, rule_points[q]));
    own[q].area *= rule_weights[q] / (patch.divisions[0] * patch.divisions[1]);
  }
}

void BoundaryPatches::place_all_points() {
  points.resize(patches.size() * rule_points.size());
  flux_up_to_patch.resize(patches.size());
  for (std::size_t p = 0; p < patches.size(); ++p)
    place_points(patches[p], {&points[p * rule_points.size()], rule_points.size()});
}

bool BoundaryPatches::has_owned_faces() const {
  return std::find(is_held.begin(), is_held.end(), true) != is_held.end();
}

AlignedBox BoundaryPatches::extent() const {
  AlignedBox box = AlignedBox::empty(dim);
  for (const Patch &patch : even_patches) {
    box.extend_to(patch.box.lower);
    box.extend_to(patch.box.upper);
  }
  return box;
}

Vector3 BoundaryPatches::reference_point(const Patch &patch, const FaceCoordinates &on_patch) const {
  const unsigned face = faces[patch.base_face].face;
  Vector3 reference{};
  reference[face_axis(face)] = face_sign(face);
  for (unsigned i = 0; i + 1 < dim; ++i)
    reference[face_tangent_axes(face)[i]] =
        std::clamp(patch.centre[i] + on_patch[i] / patch.divisions[i], -1., 1.);
  return reference;
}

double BoundaryPatches::distribute(const std::vector<double> &flux) {
  long double total = 0;
  for (std::size_t p = 0; p < patches.size(); ++p) {
    const std::size_t first = p * rule_points.size();
    double integral = 0;
    FaceCoordinates moments{};
    patches[p].strongest_point = 0;
    for (unsigned q = 0; q < rule_points.size(); ++q) {
      const double part = flux[first + q] * points[first + q].area;
      integral += part;
      for (unsigned i = 0; i < 2; ++i)
        moments[i] += part * rule_points[q][i];
      if (flux[first + q] > flux[first + patches[p].strongest_point])
        patches[p].strongest_point = q;
    }
    for (unsigned i = 0; i < 2; ++i)
      patches[p].slope[i] = integral > 0 ? std::clamp(3 * moments[i] / integral, -1., 1.) : 0.;
    total += integral;
    flux_up_to_patch[p] = static_cast<double>(total);
  }
  return static_cast<double>(total);
}

std::optional<BoundaryPatches::Choice> BoundaryPatches::choose(double first_share,
                                                               double second_share) const {
  const double target = first_share * flux_up_to_patch.back();
  const std::size_t p =
      std::lower_bound(flux_up_to_patch.begin(), flux_up_to_patch.end(), target) - flux_up_to_patch.begin();
  if (!is_held[patches[p].base_face])
    return std::nullopt;
  const double before = p == 0 ? 0. : flux_up_to_patch[p - 1];
  Choice choice = choice_at(
      p, {linear_density_quantile(patches[p].slope[0], (target - before) / (flux_up_to_patch[p] - before)),
          linear_density_quantile(patches[p].slope[1], second_share)});
  if (dim == 2)
    choice.point.position[2] = second_share * mesh->depth();
  return choice;
}

BoundaryPatches::Choice BoundaryPatches::strongest_beside(const Choice &choice) const {
  Choice strongest = choice_at(choice.patch, rule_points[patches[choice.patch].strongest_point]);
  if (dim == 2)
    strongest.point.position[2] = choice.point.position[2];
  return strongest;
}

BoundaryPatches::Choice BoundaryPatches::choice_at(std::size_t patch, const FaceCoordinates &on_patch) const {
  const Vector3 reference = reference_point(patches[patch], on_patch);
  return {reference, point_on_boundary_face(faces[patches[patch].base_face], reference), patch};
}

std::optional<Location> BoundaryPatches::locate(const Choice &choice) const {
  const Location location = mesh->find(faces[patches[choice.patch].base_face].cell, choice.reference);
  return mesh->is_owned(location.cell) ? std::optional(location) : std::nullopt;
}

} // namespace khamsin::internal
