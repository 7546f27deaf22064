#include <khamsin/internal/simulation/hosted_particles.h>

#include <khamsin/errors.h>
#include <khamsin/internal/particles/seeding/injection_schedule.h>
#include <khamsin/internal/simulation/dataset_of.h>
#include <khamsin/internal/simulation/hosted_transfer.h>
#include <khamsin/internal/simulation/state_transfer.h>

#include <fmt/format.h>

#include <sstream>

namespace khamsin::internal {
namespace {

constexpr const char *host_facts_name = "host/fixed", *host_depth_name = "host/least_depth",
                     *host_trees_name = "host/coarse_cells";

/// What gives the saved numbers their meaning, a line each. Files hold these very words.
std::string hosted_facts(const HostedSettings &settings, const std::vector<Material> &materials) {
  std::string facts = fmt::format("Dimension = {}\nFluid/Degree = {}\nMesh/Depth = {}\n", settings.common.dim,
                                  settings.common.fluid.degree, settings.mesh.depth);
  facts += fmt::format("{} clouds, {} injectors and {} further materials\n", settings.common.clouds.size(),
                       settings.common.injectors.size(), settings.further_materials.size());
  for (const Material &material : materials)
    facts += fmt::format("{}/Material density = {}\n", material.name, material.density);
  // These number the parcels, so that a change could give two the same id.
  for (const InjectorSettings &injector : settings.common.injectors)
    facts += fmt::format("Injector {} with a parcel every {:.12g} s from {} s\n", injector.material.name,
                         InjectionSchedule(injector).period(), injector.start_time);
  return facts;
}

void check_hosted_facts(const SavedState &saved, const std::string &facts) {
  if (!saved.has(host_facts_name))
    throw InputError("It was not written by ParticleSystem::save().");
  std::istringstream before(saved.text(host_facts_name)), now(facts);
  for (std::string was, is; std::getline(before, was) && std::getline(now, is);)
    if (was != is)
      throw InputError(fmt::format("It has '{}', and this system has '{}'. Undo that change.", was, is));
}

/// The number of coarse cells, the extent of their vertices, and a mean of these that tells their order.
std::array<double, 5> coarse_cells_signature(const CoarseMesh &coarse) {
  Vector3 mean{};
  double extent = 0, weight = 0;
  for (const auto &vertices : coarse.cell_vertices)
    for (unsigned v = 0; v < n_vertices(coarse.dim); ++v) {
      weight = std::fmod(weight + 0.6180339887498949, 1.);
      mean += weight * coarse.vertices[vertices[v]];
      extent = std::max(extent, norm(coarse.vertices[vertices[v]]));
    }
  const auto count = static_cast<double>(coarse.cell_vertices.size());
  return {count, extent, mean[0] / count, mean[1] / count, mean[2] / count};
}

bool has_same_coarse_cells(const SavedState &saved, const CoarseMesh &coarse) {
  const std::array<double, 5> signature = coarse_cells_signature(coarse);
  const Words words = saved.whole(host_trees_name);
  for (std::size_t i = 0; i < signature.size(); ++i)
    if (!(std::abs(std::bit_cast<double>(words.at(i)) - signature[i]) <= (i == 0 ? 0 : 1e-9 * signature[1])))
      return false;
  return true;
}

std::vector<TreePlace> places_of_cells(const ForeignCells &cells) {
  std::vector<TreePlace> places;
  places.reserve(cells.cells.size());
  for (const ForeignCell &cell : cells.cells)
    places.push_back(cell.place);
  return places;
}

} // namespace

struct HostedParticles::Restoration {
  Restoration(const SavedState &saved, const ForeignCells &cells, const Mesh &mesh, bool has_same_trees)
      : directory(places_of_cells(cells), mesh.dim(), mesh.communicator()),
        trees(has_same_trees ? std::optional(SameTrees{
                                   directory, static_cast<unsigned>(saved.whole(host_depth_name).at(0))})
                             : std::nullopt),
        state(saved, mesh, trees) {}

  ForeignDirectory directory;
  std::optional<SameTrees> trees;
  RelocatedState state;
};

std::shared_ptr<HostedParticles::Restoration> HostedParticles::prepare_restoration(const ForeignCells &cells,
                                                                                   const SavedState *saved,
                                                                                   StateSource source) const {
  if (saved == nullptr)
    return nullptr;
  check_hosted_facts(*saved, hosted_facts(settings, store.materials()));
  const bool has_same_trees =
      source == StateSource::same_trees || has_same_coarse_cells(*saved, mesh.coarse());
  if (source == StateSource::file && !has_same_trees)
    throw InputError("It belongs to a triangulation with other coarse cells.");
  return std::make_shared<Restoration>(*saved, cells, mesh, has_same_trees);
}

const SavedState *HostedParticles::restored_state() const {
  return restoration ? &restoration->state : nullptr;
}

void HostedParticles::finish_restoration() {
  const SavedState &saved = restoration->state;
  StateList list;
  list_state(list);
  restore_state(saved, list, dg_space);
  if (phase.pairs.near_field()) // it has summed its forces anew
    restore_parcel_columns(saved, mesh, store);
  if (const std::optional<SameTrees> &trees = restoration->trees; saved.has("exchange/cell") && trees) {
    const Words cells = saved.part("exchange/cell");
    nodal_exchange =
        transfer_nodal_amounts(cells, saved.part("exchange/amounts"), mesh.dim() + 1, dg_space, *trees);
  } else if (saved.has("exchange/cell")) {
    is_exchange_lost = 1;
  }
  if (!settings.common.is_two_way)
    nodal_exchange = {};
  restoration.reset();
}

void HostedParticles::list_state(StateList &list) {
  list.add("clock/time", clock.time);
  list.add("clock/steps", clock.steps);
  list.add("host/is_exchange_lost", is_exchange_lost);
  list.add("host/has_warned_of_stiffness", has_warned_of_stiffness);
  list.add_share("parcels/seeded", store.counts.seeded);
  list.add_share("parcels/injected", store.counts.injected);
  list.add_share("parcels/exited", store.counts.exited);
  list.add_share("parcels/deposited", store.counts.deposited);
  phase.list_state(list);
  list.face_values.clear(); // the walls' statistics, which a host cannot read
}

std::vector<Dataset> HostedParticles::datasets() {
  StateList list;
  list_state(list);
  std::vector<Dataset> result = state_datasets(list, mesh, store);
  const auto add_common = [&result](Dataset dataset) {
    dataset.is_common = true;
    result.push_back(std::move(dataset));
  };
  result.push_back(text_dataset(host_facts_name, hosted_facts(settings, store.materials())));
  add_common(column_of(host_depth_name, 1, [this](std::size_t) { return mesh.coarse().refinements; }));
  const auto signature = coarse_cells_signature(mesh.coarse());
  add_common(
      column_of(host_trees_name, signature.size(), [signature](std::size_t i) { return signature[i]; }));

  const unsigned size = dg_space.nodes_per_cell() * (mesh.dim() + 1);
  const auto active = std::make_shared<std::vector<std::size_t>>();
  for (std::size_t cell = 0; cell < nodal_exchange.size() / size; ++cell)
    if (std::ranges::any_of(std::span(nodal_exchange).subspan(cell * size, size),
                            [](double amount) { return amount != 0; }))
      active->push_back(cell);
  if (mesh.communicator().any(!active->empty())) {
    result.push_back(column_of("exchange/cell", active->size(),
                               [this, active](std::size_t row) { return mesh.id((*active)[row]); }));
    result.push_back(dataset_of("exchange/amounts", active->size(), size,
                                [this, active, size](std::size_t row, unsigned i) {
                                  return nodal_exchange[(*active)[row] * size + i];
                                }));
  }
  return result;
}

std::vector<std::uint64_t> HostedParticles::count_parcels_in(const std::vector<TreePlace> &places) const {
  const unsigned dim = mesh.dim(), least_depth = mesh.coarse().refinements;
  const ForeignDirectory directory(places, dim, mesh.communicator());
  Words destinations, rows;
  for (std::size_t parcel = 0; parcel < store.size(); ++parcel) {
    const CellId cell = mesh.id(store.cell(parcel));
    const Vector3 reference = store.get(columns::reference, parcel);
    destinations.push_back(directory.owner(place_of_id(cell, least_depth, dim), reference));
    rows.push_back(cell);
    for (unsigned axis = 0; axis < dim; ++axis)
      rows.push_back(std::bit_cast<std::uint64_t>(reference[axis]));
  }
  std::vector<std::uint64_t> counts(places.size());
  route_to_ranks(destinations, mesh.communicator())
      .deliver(rows, 1 + dim, [&](std::size_t, const std::uint64_t *words) {
        Vector3 reference{};
        for (unsigned axis = 0; axis < dim; ++axis)
          reference[axis] = std::bit_cast<double>(words[1 + axis]);
        ++counts[directory.locate(place_of_id(words[0], least_depth, dim), reference).cell];
      });
  return counts;
}

} // namespace khamsin::internal
