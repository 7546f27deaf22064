#include <khamsin/internal/collisions/close_pairs.h>

#include <khamsin/internal/collisions/message_records.h>

namespace khamsin::internal {

bool ClosePairs::find(const ParticleStore &parcels, double reach, PairSink &pairs) {
  if (!exchange.set_reach(reach))
    return false;
  exchange.select(parcels);
  NeighbourExchange &messages = exchange.messages();
  messages.clear_outgoing();
  for (std::size_t partner = 0; partner < exchange.n_partners(); ++partner)
    for (const GhostExchange::Export &item : exchange.exports(partner))
      write_record(image_of(item), messages.outgoing(partner));
  messages.start();

  search.clear();
  origins.clear();
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    double largest = 0;
    for (auto parcel = static_cast<std::uint32_t>(parcels.begin(cell)); parcel < parcels.end(cell);
         ++parcel) {
      search.add({spheres[parcel].centre, {}, spheres[parcel].radius}, parcel);
      origins.push_back({parcel, 0});
      largest = std::max(largest, spheres[parcel].radius);
    }
    search.close_cell(cell, largest);
  }
  search.find_pairs(pairs);

  messages.finish();
  add_ghosts();
  for (auto ghost = static_cast<std::uint32_t>(parcels.size()); ghost < spheres.size(); ++ghost)
    search.add({spheres[ghost].centre, {}, spheres[ghost].radius}, ghost);
  search.find_pairs_of_guests(false, pairs);
  return true;
}

ClosePairs::Sphere ClosePairs::image_of(const GhostExchange::Export &item) const {
  Sphere sphere = spheres[item.parcel];
  sphere.centre = exchange.image(item.image).map(sphere.centre);
  return sphere;
}

void ClosePairs::add_ghosts() {
  for (const GhostExchange::Export &item : exchange.own_images()) {
    spheres.push_back(image_of(item));
    origins.push_back(
        {exchange.image(item.image).inverse == item.image ? no_parcel : item.parcel, item.image});
  }
  for (std::size_t partner = 0; partner < exchange.n_partners(); ++partner) {
    const std::vector<double> &message = exchange.messages().incoming(partner);
    for (std::size_t at = 0; at < message.size();)
      spheres.push_back(read_record<Sphere>(message, at));
  }
  origins.resize(spheres.size(), {no_parcel, 0});
}

} // namespace khamsin::internal
