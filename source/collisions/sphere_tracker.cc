#include <khamsin/internal/collisions/sphere_tracker.h>

#include <khamsin/internal/collisions/message_records.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// The parcel's columns follow it.
struct FlightBookmark {
  Flight flight;
  Matrix3 to_start_frame;
  std::uint64_t was_cut_short;
};

/// A contact takes place at its leg's mean velocity, from which the true one `leads` by what the forces have
/// given since the leg's middle. The jump's work on that lead is theirs. Returns the fluid's part of the
/// lead.
Vector3 lead_by_fluid(const Vector3 &lead, const Vector3 &from_fluid, const Vector3 &from_outside) {
  const double fluid = dot(from_fluid, from_fluid), outside = dot(from_outside, from_outside);
  if (outside == 0)
    return lead;
  const Vector3 change = from_fluid + from_outside;
  const double share_of_step =
      dot(change, change) > 0 ? std::clamp(dot(lead, change) / dot(change, change), -0.5, 0.5) : 0;
  return share_of_step * from_fluid + (fluid / (fluid + outside)) * (lead - share_of_step * change);
}

} // namespace

SphereTracker::SphereTracker(const Mesh &mesh, const ReachHalo &cells, ParticleStore &parcels,
                             const Mover &mover)
    : mesh(mesh), cells(cells), parcels(parcels), mover(mover) {}

bool SphereTracker::meets_boundary(std::size_t parcel) {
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

void SphereTracker::plan(SpherePath &path, double step) {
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

std::optional<CellId> SphereTracker::finish(const SpherePath &path, double step) {
  begin(path.parcel);
  for (std::size_t kick = 0; kick < path.kicks.size(); ++kick)
    fly_through_kick(path, kick, step);
  while (!has_left()) {
    const unsigned face = walk();
    if (face == SegmentWalker::no_face)
      break;
    meet_boundary(face);
  }
  return mover.land(flight, parcels, parcel) ? std::optional(cells.id(flight.segment.cell)) : std::nullopt;
}

void SphereTracker::begin(std::size_t new_parcel) {
  parcel = new_parcel;
  flight = mover.take_off(parcels, parcel);
  enter(flight.segment.cell);
  to_start_frame = Matrix3::identity();
  was_cut_short = false;
  impacts.clear();
  kept_columns.clear();
}

void SphereTracker::enter(CellIndex cell) {
  flight.segment.cell = cell;
  cell_geometry = &cells.geometry(cell);
  const SegmentWalker &walker = mover.walker();
  cell_newton_step =
      mesh.is_owned(cell) ? walker.final_newton_step(cell) : walker.final_newton_step(geometry());
}

Face SphereTracker::face(unsigned number) {
  last_face = mesh.topology().face(cells.id(flight.segment.cell), number);
  return last_face.face;
}

bool SphereTracker::cross(unsigned number) {
  const Location beyond =
      cells.find(last_face.neighbour, last_face.face.pairing.point_across(number, flight.segment.reference));
  if (beyond.cell == no_cell)
    return false;
  flight.segment.reference = beyond.reference;
  enter(beyond.cell);
  return true;
}

void SphereTracker::before_turn(const Matrix3 &rotation) {
  keep_columns();
  to_start_frame = to_start_frame * transpose(rotation);
}

unsigned SphereTracker::walk() {
  using Reason = Mover::Stop::Reason;
  const Mover::Stop stop = mover.walk(flight, *this, parcels, parcel);
  was_cut_short = was_cut_short || stop.reason == Reason::cut_short;
  return stop.reason == Reason::boundary ? stop.face : SegmentWalker::no_face;
}

void SphereTracker::meet_boundary(unsigned face) {
  keep_columns();
  const CellIndex cell = flight.segment.cell;
  if (const std::optional<ImpactSums> sums =
          mover.meet_boundary(flight, geometry(), face, cells.boundary(cell, face), parcels, parcel))
    impacts.push_back({cells.id(cell), face, *sums});
  flight.elapse(flight.chord_share()); // mirrors leave the clock behind
}

void SphereTracker::fly_through_kick(const SpherePath &path, std::size_t kick, double step) {
  const Kick &next = path.kicks[kick];
  for (std::uint32_t leg = kick == 0 ? 0 : path.kicks[kick - 1].leg + 1; leg < next.leg; ++leg)
    if (const unsigned face = walk(); face != SegmentWalker::no_face)
      meet_boundary(face);
  fly_to(next, step);
  apply(next, path.legs[next.leg]);
}

void SphereTracker::write_bookmark(std::vector<double> &bookmark) const {
  bookmark.clear();
  write_record(FlightBookmark{flight, to_start_frame, was_cut_short ? 1U : 0U}, bookmark);
  for (unsigned column = 0; column < parcels.n_columns(); ++column)
    bookmark.push_back(parcels[ScalarColumn{column}][parcel]);
}

void SphereTracker::return_to(const std::vector<double> &bookmark) {
  keep_columns();
  std::size_t at = 0;
  const auto mark = read_record<FlightBookmark>(bookmark, at);
  flight = mark.flight;
  to_start_frame = mark.to_start_frame;
  was_cut_short = mark.was_cut_short != 0;
  enter(flight.segment.cell);
  for (unsigned column = 0; column < parcels.n_columns(); ++column)
    parcels[ScalarColumn{column}][parcel] = bookmark[at++];
}

void SphereTracker::fly_to(const Kick &kick, double step) {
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

void SphereTracker::apply(const Kick &kick, const Leg &leg) {
  keep_columns();
  const Matrix3 to_present_frame = transpose(to_start_frame);
  const Vector3 jump = to_present_frame * kick.jump.velocity;
  const Vector3 lead = flight.velocity - to_present_frame * leg.velocity, path = flight.segment.path;
  const Vector3 from_outside = parcels[columns::duration][parcel] * flight.outside_acceleration;
  const Vector3 by_fluid =
      lead_by_fluid(lead, parcels.get(columns::velocity_change, parcel) - from_outside, from_outside);
  amend_ledger(parcels, parcel, {}, {{}, dot(jump, by_fluid), dot(jump, lead - by_fluid)});
  const Flight::Outlook planned = flight.outlook();
  flight.kick(jump);
  flight.segment.path = path + flight.time_left * jump; // the other spheres count on this leg
  amend_ledger(parcels, parcel, planned, flight.outlook());
  if (const std::optional<VectorColumn> spin = parcels.spin())
    parcels.set(*spin, parcel, parcels.get(*spin, parcel) + to_present_frame * kick.jump.spin);
  double &temperature = parcels[columns::temperature][parcel];
  temperature = parcels.material(parcel).heated(temperature, kick.jump.heat());
  parcels[columns::impacts][parcel] += 1;
}

void SphereTracker::take_motion_from_flight(Leg &leg, const Vector3 &free_acceleration) const {
  if (flight.time_left <= 0)
    return;
  leg.velocity = to_start_frame * flight.segment.path / flight.time_left;
  leg.acceleration = free_acceleration + to_start_frame * flight.support / flight.time_left;
}

void SphereTracker::append_legs(SpherePath &path, double step) {
  std::vector<Leg> &legs = path.legs;
  const Vector3 free_acceleration = legs.front().acceleration;
  if (path.has_met_boundary)
    take_motion_from_flight(legs.back(), free_acceleration);
  while (!has_left()) {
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
    next.is_absent = next.is_absent != 0 || has_left() ? 1 : 0;
    take_motion_from_flight(next, free_acceleration);
    legs.push_back(next);
  }
}

void SphereTracker::keep_columns() {
  if (!kept_columns.empty())
    return;
  for (unsigned column = 0; column < parcels.n_columns(); ++column)
    kept_columns.push_back(parcels[ScalarColumn{column}][parcel]);

  parcels[columns::impacts][parcel] = 0;
}

void SphereTracker::restore_columns() {
  if (kept_columns.empty())
    return;
  for (unsigned column = 0; column < kept_columns.size(); ++column)
    parcels[ScalarColumn{column}][parcel] = kept_columns[column];
}

} // namespace khamsin::internal
