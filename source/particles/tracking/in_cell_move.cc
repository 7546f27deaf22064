#include <khamsin/internal/particles/tracking/in_cell_move.h>

#include <khamsin/internal/mesh/geometry/path_hull.h>

#include <bit>

namespace khamsin::internal {
namespace {

struct BatchLanding {
  Vector3Of<Simd> reference;
  SimdMask is_inside;
};

Vector3 bound_with_tolerance(const CellGeometry &geometry, double round_off) {
  return Vector3{1, 1, 1} + in_reference_units(round_off, geometry.inverse_axes());
}

/// The cell is convex, so the end of the path decides.
KHAMSIN_INLINE BatchLanding land_in_affine_cell(const CellGeometry &geometry, const Vector3 &bound,
                                                const Vector3Of<Simd> &end) {
  const auto reference =
      broadcast<Simd>(geometry.inverse_axes()) * (end - broadcast<Simd>(geometry.centre()));
  return {reference, abs(reference[0]) <= Simd(bound[0]) && abs(reference[1]) <= Simd(bound[1]) &&
                         abs(reference[2]) <= Simd(bound[2])};
}

/// Newton's method from the start of the path. A lane stops when it has converged, so that its result does
/// not depend on the others.
BatchLanding land_in_curved_cell(const CellGeometry &geometry, const Vector3 &bound, double final_step,
                                 const Vector3Of<Simd> &start, const Vector3Of<Simd> &path,
                                 const Vector3Of<Simd> &end, SimdMask is_open) {
  constexpr unsigned most_iterations = 6;
  HermitePiece<Simd> piece{start, path, start, path};
  SimdMask has_converged = first_lanes(0);
  for (unsigned iteration = 0; iteration < most_iterations && any(is_open); ++iteration) {
    const MappedPoint<Simd> mapped = geometry.map(piece.end);
    const Matrix3Of<Simd> back = inverse(mapped.jacobian);
    const Vector3Of<Simd> step = back * (end - mapped.position);
    piece.end = select(is_open, piece.end + step, piece.end);
    piece.end_slope = select(is_open, back * path, piece.end_slope);
    if (iteration == 0)
      piece.start_slope = piece.end_slope;
    has_converged = has_converged || (is_open && largest_magnitude(step) <= Simd(final_step));
    is_open = is_open && !has_converged && largest_magnitude(piece.end) <= Simd(1.05);
  }
  return {piece.end, has_converged && piece.is_clearly_within(broadcast<Simd>(bound), geometry.order())};
}

} // namespace

void move_within_cell(const Mesh &mesh, const SegmentWalker &walker, CellIndex cell, ParticleStore &parcels,
                      std::vector<std::size_t> &leavers) {
  const CellGeometry &geometry = mesh.geometry(cell);
  const Vector3 bound = bound_with_tolerance(geometry, walker.round_off());
  const Simd zero(0.), one(1.);
  for (std::size_t first = parcels.begin(cell), last = parcels.end(cell); first < last; first += simd_width) {
    const SimdMask is_parcel = first_lanes(last - first);
    const auto position = parcels.get_batch(columns::position, first);
    const auto reference = parcels.get_batch(columns::reference, first);
    const auto path = parcels.get_batch(columns::displacement, first);
    Vector3Of<Simd> end = position + path, mapped_end = end, mapped_path = path;
    if (mesh.dim() == 2) {
      end[2] = wrap_into_slab(end[2], mesh.depth());
      mapped_end[2] = mapped_path[2] = zero;
    }

    BatchLanding landing = geometry.is_affine()
                               ? land_in_affine_cell(geometry, bound, mapped_end)
                               : land_in_curved_cell(geometry, bound, walker.final_newton_step(cell),
                                                     reference, mapped_path, mapped_end, is_parcel);
    for (unsigned axis = 0; axis < 3; ++axis)
      landing.reference[axis] = min(max(landing.reference[axis], -one), one);
    const SimdMask stays = is_parcel && landing.is_inside;
    parcels.set_batch(columns::position, first, select(stays, end, position));
    parcels.set_batch(columns::reference, first, select(stays, landing.reference, reference));
    parcels.set_batch(columns::displacement, first, select(stays, {zero, zero, zero}, path));
    for (unsigned left = lane_bits(is_parcel) & ~lane_bits(stays); left != 0; left &= left - 1)
      leavers.push_back(first + std::countr_zero(left));
  }
}

} // namespace khamsin::internal
