#include <khamsin/internal/collisions/roaming_flight.h>

#include <khamsin/internal/collisions/message_records.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// The parcel's columns follow it.
struct FlightBookmark {
  Flight flight;
  Matrix3 to_start_frame;
  CellId cell;
  std::uint64_t passes_left;
};

} // namespace

RoamingFlight::RoamingFlight(const Mesh &mesh, ParticleStore &parcels, const FlightRules &rules)
    : mesh(mesh), parcels(parcels), rules(rules) {}

bool RoamingFlight::meets_boundary(std::size_t parcel) {
  if (const CellGeometry &host = mesh.geometry(parcels.cell(parcel)); host.is_affine()) {
    const Vector3 end = host.inverse_axes() * (parcels.get(columns::position, parcel) +
                                               parcels.get(columns::displacement, parcel) - host.centre());
    if (std::abs(end[0]) < 1 && std::abs(end[1]) < 1 && (mesh.dim() == 2 || std::abs(end[2]) < 1))
      return false;
  }
  begin(parcel);
  const bool meets = walk() != SegmentWalker::no_face;
  restore_columns();
  return meets;
}

void RoamingFlight::plan(SpherePath &path, double step) {
  begin(path.parcel);
  if (path.kicks.size() > 1)
    return_to(path.bookmark);
  if (!path.kicks.empty()) {
    fly_through_kick(path, path.kicks.size() - 1, step);
    write_bookmark(path.bookmark);
  }
  append_legs(path, step);
  restore_columns();
}

std::optional<CellId> RoamingFlight::finish(const SpherePath &path, double step) {
  begin(path.parcel);
  for (std::size_t kick = 0; kick < path.kicks.size(); ++kick)
    fly_through_kick(path, kick, step);
  while (!is_removed()) {
    const unsigned face = walk();
    if (face == SegmentWalker::no_face)
      break;
    meet_boundary(face);
  }
  if (is_removed())
    return std::nullopt;
  rules.land(flight, parcels, parcel);
  return cell;
}

void RoamingFlight::begin(std::size_t new_parcel) {
  constexpr unsigned most_passes = 100'000;
  parcel = new_parcel;
  kept_cell = parcels.cell(parcel);
  flight = FlightRules::take_off(parcels, parcel);
  cell = mesh.id(kept_cell);
  geometry = &mesh.geometry(kept_cell);
  final_newton_step = rules.walker().final_newton_step(kept_cell);
  to_start_frame = Matrix3::identity();
  passes_left = most_passes;
  impacts.clear();
  kept_columns.clear();
}

void RoamingFlight::enter(CellId new_cell) {
  cell = new_cell;
  const CellIndex index = mesh.find(cell);
  if (index == no_cell && !distant_cells.contains(cell))
    distant_cells.emplace(cell, mesh.topology().geometry(cell));
  geometry = index == no_cell ? &distant_cells.at(cell) : &mesh.geometry(index);
  const SegmentWalker &walker = rules.walker();
  final_newton_step =
      mesh.is_owned(index) ? walker.final_newton_step(index) : walker.final_newton_step(*geometry);
}

unsigned RoamingFlight::walk() {
  Segment &segment = flight.segment;
  for (; passes_left > 1; --passes_left) {
    const std::optional<unsigned> face = rules.walker().pass(segment, *geometry, final_newton_step);
    if (!face)
      break;
    if (*face == SegmentWalker::no_face)
      return *face;
    const GlobalFace beyond = mesh.topology().face(cell, *face);
    if (beyond.face.at_boundary()) {
      --passes_left;
      return *face;
    }
    segment.reference = beyond.face.pairing.point_across(*face, segment.reference);
    enter(beyond.neighbour);
    if (beyond.face.transform == 0)
      continue;
    const Isometry &transform = mesh.transform(beyond.face);
    if (transform.turns()) {
      keep_columns();
      to_start_frame = to_start_frame * transpose(transform.linear);
    }
    rules.wrap(flight, *geometry, transform, parcels, parcel);
  }
  passes_left = 0;
  rules.cut_short(flight, *geometry);
  return SegmentWalker::no_face;
}

void RoamingFlight::meet_boundary(unsigned face) {
  keep_columns();
  const unsigned boundary = mesh.topology().face(cell, face).face.boundary;
  if (const std::optional<ImpactSums> sums =
          rules.meet_boundary(flight, *geometry, face, boundary, parcels, parcel))
    impacts.push_back({cell, face, *sums});
  flight.elapse(flight.chord_share()); // exits and mirrors leave the clock behind
}

void RoamingFlight::fly_through_kick(const SpherePath &path, std::size_t kick, double step) {
  const Kick &next = path.kicks[kick];
  for (std::uint32_t leg = kick == 0 ? 0 : path.kicks[kick - 1].leg + 1; leg < next.leg; ++leg)
    if (const unsigned face = walk(); face != SegmentWalker::no_face)
      meet_boundary(face);
  fly_to(next, step);
  apply(next, path.legs[next.leg]);
}

void RoamingFlight::write_bookmark(std::vector<double> &bookmark) const {
  bookmark.clear();
  write_record(FlightBookmark{flight, to_start_frame, cell, passes_left}, bookmark);
  for (unsigned column = 0; column < parcels.n_columns(); ++column)
    bookmark.push_back(parcels[ScalarColumn{column}][parcel]);
}

void RoamingFlight::return_to(const std::vector<double> &bookmark) {
  keep_columns();
  std::size_t at = 0;
  const auto mark = read_record<FlightBookmark>(bookmark, at);
  flight = mark.flight;
  to_start_frame = mark.to_start_frame;
  passes_left = static_cast<unsigned>(mark.passes_left);
  if (mark.cell != cell)
    enter(mark.cell);
  for (unsigned column = 0; column < parcels.n_columns(); ++column)
    parcels[ScalarColumn{column}][parcel] = bookmark[at++];
}

void RoamingFlight::fly_to(const Kick &kick, double step) {
  Segment &segment = flight.segment;
  const double length = norm(segment.path), share = length > kick.distance ? kick.distance / length : 1;
  const Vector3 rest = to_start_frame * ((1 - share) * segment.path);
  segment.path = share * segment.path;
  walk(); // a boundary that round-off puts first is met after the kick
  flight.restart_from(segment.position(), mesh.dim());
  segment.path += transpose(to_start_frame) * rest;
  flight.elapse(flight.time_left > 0 ? std::clamp(1 - (step - kick.time) / flight.time_left, 0., 1.) : 0);
  flight.touches_here = 0;
}

void RoamingFlight::apply(const Kick &kick, const Leg &leg) {
  keep_columns();
  const Matrix3 to_present_frame = transpose(to_start_frame);
  const Vector3 jump = to_present_frame * kick.jump.velocity;
  // The contact took place at the leg's velocity. The rest of the energy's change is the forces' work.
  parcels[columns::fluid_work][parcel] +=
      dot(jump, flight.velocity + flight.change - to_present_frame * leg.velocity -
                    flight.time_left * rules.gravity());
  flight.velocity += jump;
  flight.segment.path += flight.time_left * jump;
  if (const std::optional<VectorColumn> spin = parcels.spin())
    parcels.set(*spin, parcel, parcels.get(*spin, parcel) + to_present_frame * kick.jump.spin);
  double &temperature = parcels[columns::temperature][parcel];
  temperature = parcels.material(parcel).heated(temperature, kick.jump.heat());
  parcels[columns::impacts][parcel] += 1;
}

void RoamingFlight::take_motion_from_flight(Leg &leg, const Vector3 &free_acceleration) const {
  if (flight.time_left <= 0)
    return;
  leg.velocity = to_start_frame * flight.segment.path / flight.time_left;
  leg.acceleration = free_acceleration + to_start_frame * flight.support / flight.time_left;
}

void RoamingFlight::append_legs(SpherePath &path, double step) {
  std::vector<Leg> &legs = path.legs;
  const Vector3 free_acceleration = legs.front().acceleration;
  if (path.has_met_boundary)
    take_motion_from_flight(legs.back(), free_acceleration);
  while (!is_removed()) {
    const unsigned face = walk();
    if (face == SegmentWalker::no_face)
      return;
    const Vector3 flown = to_start_frame * (flight.flown + flight.segment.fraction * flight.segment.path);
    meet_boundary(face);
    path.has_met_boundary = true;

    Leg next = legs.back();
    const double time = std::max(step - flight.time_left, next.start.time), elapsed = time - next.start.time;
    if (elapsed > 1e-9 * step) // else the quotient is noise
      legs.back().velocity = flown / elapsed;
    next.start = {time, next.start.depth_after(time), path.sphere.id, path.sphere.id};
    next.position += flown;
    if (parcels.spin())
      next.spin = to_start_frame * parcels.get(*parcels.spin(), parcel);
    next.is_absent = next.is_absent != 0 || is_removed() ? 1 : 0;
    take_motion_from_flight(next, free_acceleration);
    legs.push_back(next);
  }
}

void RoamingFlight::keep_columns() {
  if (!kept_columns.empty())
    return;
  for (unsigned column = 0; column < parcels.n_columns(); ++column)
    kept_columns.push_back(parcels[ScalarColumn{column}][parcel]);
  kept_counts = parcels.counts;
  parcels[columns::impacts][parcel] = 0;
}

void RoamingFlight::restore_columns() {
  if (kept_columns.empty())
    return;
  for (unsigned column = 0; column < kept_columns.size(); ++column)
    parcels[ScalarColumn{column}][parcel] = kept_columns[column];
  parcels.counts = kept_counts;
  parcels.move_to_cell(parcel, kept_cell);
}

} // namespace khamsin::internal
