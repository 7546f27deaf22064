#include <khamsin/internal/mesh/geometry/segment_walker.h>

#include <khamsin/internal/mesh/geometry/mapping_inverse.h>
#include <khamsin/internal/mesh/geometry/path_hull.h>

namespace khamsin::internal {
namespace {

/// One segment's way through one cell.
class CellPassage {
public:
  static constexpr unsigned no_face = SegmentWalker::no_face;

  CellPassage(const CellGeometry &geometry, unsigned dim, Segment &segment, double round_off,
              double final_step)
      : geometry(geometry), dim(dim), segment(segment), origin(segment.origin), path(segment.path),
        round_off(round_off), final_step(final_step) {
    if (dim == 2)
      origin[2] = path[2] = 0;
  }

  /// Advances the segment to the first face that it meets, or with no_face to its end. Empty on failure.
  std::optional<unsigned> run() {
    Tangent start = tangent_at(segment.reference, segment.fraction);
    if (geometry.is_affine())
      return advance(aim(start, 1));

    constexpr unsigned most_pieces = 1000;
    double stride = 1;
    for (unsigned attempt = 0; attempt < most_pieces; ++attempt) {
      // A map of high order has room for several bends within the cell.
      stride = std::min(stride, 4 / (geometry.order() * largest_magnitude(start.rate)));
      const std::optional<Target> target = follow(start, std::min(1., start.fraction + stride));
      if (!target) {
        stride *= 0.5;
        continue;
      }
      if (advance(*target) != no_face || target->fraction == 1)
        return target->face;
      start = tangent_at(segment.reference, segment.fraction);
      stride *= 2;
    }
    return std::nullopt;
  }

private:
  /// The path in reference coordinates, linearised.
  struct Tangent {
    double fraction;
    Vector3 point;
    Vector3 rate;
    Vector3 tolerance;
  };
  struct Target {
    double fraction;
    Vector3 reference;
    unsigned face;
  };

  /// Its point is a step of Newton's method from `guess`.
  Tangent tangent_at(const Vector3 &guess, double fraction) const {
    const Vector3 wanted = origin + fraction * path;
    if (geometry.is_affine()) {
      const Matrix3 &back = geometry.inverse_axes();
      return {fraction, back * (wanted - geometry.centre()), back * path,
              in_reference_units(round_off, back)};
    }
    const auto [position, jacobian] = geometry.map(guess);
    const Matrix3 back = inverse(jacobian);
    return {fraction, guess + back * (wanted - position), back * path, in_reference_units(round_off, back)};
  }

  /// Where the tangent meets the face through which it leaves the cell and its tolerance, or else `limit`.
  Target aim(const Tangent &tangent, double limit) const {
    double reach = limit - tangent.fraction, fraction = limit;
    unsigned face = no_face;
    for (unsigned axis = 0; axis < dim; ++axis) {
      const double speed = std::abs(tangent.rate[axis]), tolerance = tangent.tolerance[axis];
      const bool is_rising = tangent.rate[axis] > 0;
      const double gap = 1 - (is_rising ? tangent.point[axis] : -tangent.point[axis]);
      if (speed > 0 && gap + tolerance < reach * speed) {
        reach = (gap + tolerance) / speed;
        face = 2 * axis + (is_rising ? 1 : 0);
        // At a grazing angle, chasing the noise in the gap would never settle.
        fraction = tangent.fraction + (std::abs(gap) < 0.25 * tolerance ? 0 : gap / speed);
      }
    }
    fraction = std::clamp(fraction, segment.fraction, limit);
    return {fraction, tangent.point + (fraction - tangent.fraction) * tangent.rate, face};
  }

  /// Newton's method for the path's point at `limit`, or on a face before it. Empty unless it converges and
  /// the path stays inside up to there.
  std::optional<Target> follow(const Tangent &start, double limit) const {
    constexpr unsigned most_iterations = 40; // it only halves the error where the path touches a face
    constexpr double trusted_extent = 1.25;
    Tangent tangent = start;
    Vector3 guess = segment.reference;
    for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
      const Target target = aim(tangent, limit);
      if (!(largest_magnitude(target.reference) <= trusted_extent) || std::isnan(norm(target.reference)))
        return std::nullopt;
      if (is_final(target.reference - guess, tangent))
        return iteration == 0 || stays_inside(start, target, tangent) ? std::optional(target) : std::nullopt;
      guess = target.reference;
      tangent = tangent_at(guess, target.fraction);
    }
    return std::nullopt;
  }

  bool is_final(const Vector3 &step, const Tangent &tangent) const {
    for (unsigned axis = 0; axis < dim; ++axis)
      if (std::abs(step[axis]) > std::max(final_step, 0.25 * tangent.tolerance[axis]))
        return false;
    return true;
  }

  bool stays_inside(const Tangent &start, const Target &target, const Tangent &end) const {
    const double length = target.fraction - start.fraction;
    const HermitePiece<double> piece{start.point, length * start.rate, target.reference, length * end.rate};
    Vector3 bound{};
    for (unsigned axis = 0; axis < 3; ++axis)
      bound[axis] = std::max(1., std::abs(start.point[axis])) + start.tolerance[axis] + end.tolerance[axis];
    if (piece.is_clearly_within(bound, geometry.order()))
      return true;

    // The true path's point and slope halfway measure the cubic's error, which has the shape s^2 (1 - s)^2.
    // That is the middle Bernstein polynomial of degree 4, so it widens the hull at the middle point alone.
    const Vector3 mean = 0.5 * (piece.start + piece.end), bend = piece.start_slope - piece.end_slope;
    const Vector3 middle = mean + 0.125 * bend;
    const Vector3 slope = 1.5 * (piece.end - piece.start) - 0.25 * (piece.start_slope + piece.end_slope);
    const Tangent truth = tangent_at(middle, start.fraction + 0.5 * length);
    for (unsigned axis = 0; axis < dim; ++axis) {
      const double error = std::abs(truth.point[axis] - middle[axis]) +
                           0.5 * std::abs(length * truth.rate[axis] - slope[axis]);
      for (const double point : {std::abs(mean[axis] + bend[axis] / 6) + 4 * error,
                                 piece.start[axis] + 0.25 * piece.start_slope[axis],
                                 piece.end[axis] - 0.25 * piece.end_slope[axis], piece.end[axis]})
        if (!(std::abs(point) <= bound[axis]))
          return false;
    }
    return true;
  }

  unsigned advance(const Target &target) {
    segment.fraction = target.fraction;
    segment.reference = clamp_to_cell(target.reference);
    if (target.face != no_face)
      segment.reference[face_axis(target.face)] = face_sign(target.face);
    return target.face;
  }

  const CellGeometry &geometry;
  unsigned dim;
  Segment &segment;
  Vector3 origin;
  Vector3 path;
  double round_off;
  double final_step;
};

/// After a Newton step of size s the map misses its target by at most this times s^2.
double bound_on_nonlinearity(const CellGeometry &geometry) {
  const unsigned n = geometry.order() + 1;
  double bound = 0;
  for (unsigned term = 0; term < geometry.coefficients().size(); ++term) {
    const unsigned degree = term % n + term / n % n + term / n / n;
    bound += 0.5 * degree * (degree - 1.) * norm(geometry.coefficients()[term]);
  }
  return bound;
}

} // namespace

SegmentWalker::SegmentWalker(const Mesh &mesh) : mesh(mesh), tolerance(coordinate_round_off(mesh.coarse())) {
  final_steps.reserve(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    final_steps.push_back(final_newton_step(mesh.geometry(cell)));
}

double SegmentWalker::final_newton_step(const CellGeometry &geometry) const {
  return std::sqrt(tolerance / (16 * bound_on_nonlinearity(geometry) + tolerance));
}

std::optional<unsigned> SegmentWalker::pass(Segment &segment, const CellGeometry &geometry,
                                            double final_step) const {
  return CellPassage(geometry, mesh.dim(), segment, tolerance, final_step).run();
}

} // namespace khamsin::internal
