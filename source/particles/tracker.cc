#include <khamsin/internal/particles/tracker.h>

#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/mesh/state_list.h>
#include <khamsin/internal/particles/flight_rules.h>
#include <khamsin/internal/particles/inner_flights.h>

#include <algorithm>
#include <cstring>
#include <exception>
#include <utility>

namespace khamsin::internal {

class Tracker::Implementation {
public:
  Implementation(const Mesh &mesh, std::vector<ParticleBoundary> boundaries, const Vector3 &gravity)
      : mesh(mesh), rules(mesh, std::move(boundaries), gravity),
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
  FlightRules rules;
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
      fly_within_cell(mesh, rules.walker(), cell, parcels, leavers);
      for (const std::size_t parcel : leavers) {
        Flight flight = FlightRules::take_off(parcels, parcel);
        fly_keeping_errors(flight, parcels, parcel, walls);
      }
    }
  }

  void fly_incoming(ParticleStore &parcels, WallStatistics &walls) {
    for (std::size_t neighbour = 0; neighbour < exchange.ranks().size(); ++neighbour) {
      const std::vector<double> &message = exchange.incoming(neighbour);
      for (std::size_t at = 0; at < message.size(); at += handover_size + parcels.record_size()) {
        Handover handover{};
        std::memcpy(static_cast<void *>(&handover), &message[at], sizeof(handover));
        const CellIndex cell = handover.flight.segment.cell = mesh.find(handover.cell);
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
    using Reason = WalkEnd::Reason;
    constexpr unsigned most_legs = 1'000'000, most_stalled_legs = 10'000;
    const SegmentWalker &walker = rules.walker();
    Segment &segment = flight.segment;
    while (flight.legs < most_legs && flight.stalled_legs < most_stalled_legs) {
      const double start = segment.fraction;
      const WalkEnd end = walker.walk(segment);
      if (end.reason == Reason::arrived)
        return land(flight, parcels, parcel);
      if (end.reason == Reason::failed)
        break;
      ++flight.legs;
      const bool has_moved = (segment.fraction - start) * norm(segment.path) > walker.round_off();
      flight.stalled_legs = has_moved ? 0 : flight.stalled_legs + 1;

      if (end.reason == Reason::periodic_face)
        wrap(flight, end.face, parcels, parcel);
      if (end.reason == Reason::boundary)
        meet_boundary(flight, end.face, parcels, parcel, walls);
      if (parcels.cell(parcel) == no_cell)
        return;
      if (!mesh.is_owned(segment.cell))
        return send(flight, parcels, parcel);
    }
    rules.cut_short(flight, mesh.geometry(segment.cell));
    ++n_cut_short;
    land(flight, parcels, parcel);
  }

  void wrap(Flight &flight, unsigned face, ParticleStore &parcels, std::size_t parcel) const {
    Segment &segment = flight.segment;
    const Isometry &transform = mesh.transform(mesh.face(segment.cell, face));
    rules.walker().cross(segment, face);
    rules.wrap(flight, mesh.geometry(segment.cell), transform, parcels, parcel);
  }

  void meet_boundary(Flight &flight, unsigned face, ParticleStore &parcels, std::size_t parcel,
                     WallStatistics &walls) const {
    const CellIndex cell = flight.segment.cell;
    if (const std::optional<ImpactSums> sums = rules.meet_boundary(
            flight, mesh.geometry(cell), face, mesh.face(cell, face).boundary, parcels, parcel))
      walls.add(cell, face, *sums);
  }

  void land(const Flight &flight, ParticleStore &parcels, std::size_t parcel) const {
    rules.land(flight, parcels, parcel);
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

const FlightRules &Tracker::rules() const {
  return implementation->rules;
}

std::uint64_t Tracker::n_flights_cut_short() const {
  return implementation->n_cut_short;
}

void Tracker::list_state(StateList &list) {
  list.add_share("flights_cut_short", implementation->n_cut_short);
}

} // namespace khamsin::internal
