#include <khamsin/internal/particles/tracking/tracker.h>

#include <khamsin/internal/base/assertion.h>
#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/particles/tracking/in_cell_move.h>
#include <khamsin/internal/particles/tracking/mover.h>
#include <khamsin/internal/state/state_list.h>

#include <algorithm>
#include <cstring>
#include <exception>
#include <utility>

namespace khamsin::internal {

namespace {

/// For Mover::walk(): a flight is followed in the owned cells, and handed over in the halo.
struct OwnedCells {
  static constexpr unsigned most_passes = 10'000'000;
  const Mesh &mesh;
  const SegmentWalker &walker;
  Segment &segment;

  const CellGeometry &geometry() const { return mesh.geometry(segment.cell); }
  double final_newton_step() const { return walker.final_newton_step(segment.cell); }
  const Face &face(unsigned number) const { return mesh.face(segment.cell, number); }
  bool cross(unsigned number) const {
    const Location beyond = mesh.across(segment.cell, number, segment.reference);
    segment.cell = beyond.cell;
    segment.reference = beyond.reference;
    return true;
  }
  bool is_followed() const { return mesh.is_owned(segment.cell); }
  static void before_turn(const Matrix3 & /*rotation*/) {}
};

} // namespace

class Tracker::Implementation {
public:
  Implementation(const Mesh &mesh, std::vector<ParticleBoundary> boundaries, const Vector3 &gravity)
      : mesh(mesh), mover(mesh, std::move(boundaries), gravity),
        exchange(mesh.communicator(), mesh.neighbour_ranks()) {}

  void move(ParticleStore &parcels, WallStatistics &walls) {
    fly_own(parcels, walls);
    while (mesh.communicator().size() > 1) {
      exchange.start();
      exchange.finish();
      exchange.clear_outgoing();
      has_outgoing = false;
      fly_incoming(parcels, walls);
      // One reduction tells both whether a parcel is still under way and whether a rank has failed.
      const double state = mesh.communicator().max(error ? 2 : has_outgoing ? 1 : 0);
      if (state == 2) {
        exchange.clear_outgoing();
        mesh.communicator().collectively([this] { throw_any_error(); });
      }
      if (state == 0)
        break;
    }
    throw_any_error();
  }

  const Mesh &mesh;
  Mover mover;
  std::uint64_t n_cut_short = 0;

private:
  /// Precedes the store's record of a parcel in a message.
  struct Handover {
    CellId cell;
    Flight flight;
  };
  static_assert(std::is_trivially_copyable_v<Handover> && sizeof(Handover) % sizeof(double) == 0);
  static constexpr std::size_t handover_size = sizeof(Handover) / sizeof(double);

  void fly_own(ParticleStore &parcels, WallStatistics &walls) {
    std::fill_n(parcels[columns::impacts], parcels.size(), 0.);
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
      if (parcels.begin(cell) == parcels.end(cell))
        continue;
      leavers.clear();
      move_within_cell(mesh, mover.walker(), cell, parcels, leavers);
      for (const std::size_t parcel : leavers) {
        Flight flight = mover.take_off(parcels, parcel);
        fly_keeping_errors(flight, parcels, parcel, walls);
      }
    }
  }

  void fly_incoming(ParticleStore &parcels, WallStatistics &walls) {
    for (std::size_t neighbour = 0; neighbour < exchange.ranks().size(); ++neighbour) {
      const std::vector<double> &message = exchange.incoming(neighbour);
      KHAMSIN_ASSERT(message.size() % (handover_size + parcels.record_size()) == 0,
                     "all ranks have the same columns");
      for (std::size_t at = 0; at < message.size(); at += handover_size + parcels.record_size()) {
        Handover handover{};
        std::memcpy(static_cast<void *>(&handover), &message[at], sizeof(handover));
        const CellIndex cell = handover.flight.segment.cell = mesh.find(handover.cell);
        KHAMSIN_ASSERT(mesh.is_owned(cell), "a parcel is handed to the owner of its cell");
        fly_keeping_errors(handover.flight, parcels, parcels.unpack(&message[at + handover_size], cell),
                           walls);
      }
    }
  }

  void send(const Flight &flight, ParticleStore &parcels, std::size_t parcel) {
    const Handover handover{mesh.id(flight.segment.cell), flight};
    std::vector<double> &message =
        exchange.outgoing(exchange.neighbour_of_rank(mesh.owner(flight.segment.cell)));
    message.resize(message.size() + handover_size);
    std::memcpy(&message[message.size() - handover_size], &handover, sizeof(handover));
    parcels.pack(parcel, message);
    parcels.remove(parcel);
    has_outgoing = true;
  }

  void fly_keeping_errors(Flight &flight, ParticleStore &parcels, std::size_t parcel, WallStatistics &walls) {
    try {
      if (!error)
        fly(flight, parcels, parcel, walls);
    } catch (const std::exception &) {
      error = std::current_exception();
    }
  }

  void throw_any_error() {
    if (error)
      std::rethrow_exception(std::exchange(error, nullptr));
  }

  void fly(Flight &flight, ParticleStore &parcels, std::size_t parcel, WallStatistics &walls) {
    using Reason = Mover::Stop::Reason;
    OwnedCells cells{mesh, mover.walker(), flight.segment};
    while (flight.fate == Flight::Fate::stays) {
      const Mover::Stop stop = mover.walk(flight, cells, parcels, parcel);
      if (stop.reason == Reason::other_rank)
        return send(flight, parcels, parcel);
      n_cut_short += stop.reason == Reason::cut_short ? 1 : 0;
      if (stop.reason != Reason::boundary)
        break;
      if (const std::optional<ImpactSums> sums = mover.meet_boundary(
              flight, cells.geometry(), stop.face, cells.face(stop.face).boundary, parcels, parcel))
        walls.add(flight.segment.cell, stop.face, *sums);
    }
    if (mover.land(flight, parcels, parcel))
      parcels.move_to_cell(parcel, flight.segment.cell);
  }

  NeighbourExchange exchange;
  std::vector<std::size_t> leavers;
  bool has_outgoing = false;
  std::exception_ptr error;
};

Tracker::Tracker(const Mesh &mesh, std::vector<ParticleBoundary> boundaries, const Vector3 &gravity)
    : implementation(std::make_unique<Implementation>(mesh, std::move(boundaries), gravity)) {}

Tracker::~Tracker() = default;

void Tracker::move(ParticleStore &parcels, WallStatistics &walls) {
  fly(parcels, walls);
  parcels.regroup(ParticleStore::Lifetime::step);
}

void Tracker::fly(ParticleStore &parcels, WallStatistics &walls) {
  implementation->move(parcels, walls);
}

void Tracker::set_end_time(double time) {
  implementation->mover.end_time = time;
}

const Mover &Tracker::mover() const {
  return implementation->mover;
}

std::uint64_t Tracker::n_flights_cut_short() const {
  return implementation->n_cut_short;
}

void Tracker::list_state(StateList &list) {
  list.add_share("flights_cut_short", implementation->n_cut_short);
}

} // namespace khamsin::internal
