#include <khamsin/internal/particles/seeding/particle_file.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/csv_table.h>
#include <khamsin/internal/particles/seeding/cloud_region.h>
#include <khamsin/internal/particles/tracking/in_cell_move.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

std::vector<CsvColumn> known_columns() {
  return {{"x", Quantity::length},
          {"y", Quantity::length},
          {"z", Quantity::length, false},
          {"u", Quantity::speed},
          {"v", Quantity::speed},
          {"w", Quantity::speed, false},
          {"diameter", Quantity::length},
          {"id", Quantity::plain, false},
          {"weight", Quantity::plain, false},
          {"temperature", Quantity::temperature, false},
          {"spin_x", Quantity::angular_speed, false},
          {"spin_y", Quantity::angular_speed, false},
          {"spin_z", Quantity::angular_speed, false}};
}

/// A particle file at one of its rows.
class ParticleRows {
public:
  explicit ParticleRows(const CloudSettings &cloud)
      : table(cloud.file, cloud.amount_origin, known_columns()), id_column(table.optional_column("id")),
        position_columns(find({"x", "y", "z"})), velocity_columns(find({"u", "v", "w"})),
        spin_columns(find({"spin_x", "spin_y", "spin_z"})), diameter_column(table.column("diameter")),
        weight_column(table.optional_column("weight")),
        temperature_column(table.optional_column("temperature")) {}

  std::uint64_t id() const {
    constexpr std::int64_t largest = 1'000'000'000'000'000; // spreadsheets keep 15 digits
    const std::int64_t value = table.integer(id_column.value());
    if (value < 0 || value > largest)
      table.origin(id_column.value()).fail("An id must lie between 0 and 1e15.");
    return value;
  }
  Vector3 position() const { return vector(position_columns); }
  Vector3 velocity() const { return vector(velocity_columns); }
  bool has_spin() const { return spin_columns != Components{}; }
  Vector3 spin() const { return vector(spin_columns); }
  double diameter() const { return positive(diameter_column); }
  double weight() const { return weight_column ? positive(*weight_column) : 1.; }
  std::optional<double> temperature() const {
    return temperature_column ? std::optional(positive(*temperature_column)) : std::nullopt;
  }

  CsvTable table;
  const std::optional<unsigned> id_column;

private:
  using Components = std::array<std::optional<unsigned>, 3>;
  Components find(const std::array<const char *, 3> &names) const {
    return {table.optional_column(names[0]), table.optional_column(names[1]),
            table.optional_column(names[2])};
  }
  Vector3 vector(const Components &components) const {
    Vector3 value{};
    for (unsigned axis = 0; axis < 3; ++axis)
      if (const std::optional<unsigned> column = components[axis])
        value[axis] = table.number(*column);
    return value;
  }
  double positive(unsigned column) const {
    const double value = table.number(column);
    if (value <= 0)
      table.origin(column).fail(fmt::format("The value is {:g}. It must be positive.", value));
    return value;
  }

  Components position_columns;
  Components velocity_columns;
  Components spin_columns;
  unsigned diameter_column;
  std::optional<unsigned> weight_column;
  std::optional<unsigned> temperature_column;
};

/// Counts the rows of a file that is large enough to matter, so that it is refused before it fills the
/// memory.
void require_room_for_rows(const CloudSettings &cloud, double n_earlier, const ParcelBudget &budget,
                           const ParticleStore &store) {
  constexpr double shortest_row_bytes = 10;
  std::error_code error;
  const auto bytes = static_cast<double>(std::filesystem::file_size(cloud.file, error));
  if (error || budget.has_room_in_total(n_earlier + bytes / shortest_row_bytes, store))
    return;
  ParticleRows rows(cloud);
  double n_rows = 0;
  while (rows.table.next_row())
    ++n_rows;
  budget.require_in_total(n_earlier + n_rows, store, cloud.amount_origin);
}

} // namespace

ParticleFileHeader read_particle_file_header(const CloudSettings &cloud) {
  try {
    const ParticleRows rows(cloud);
    return {rows.table.optional_column("temperature").has_value(), rows.has_spin(),
            rows.table.unknown_columns()};
  } catch (const InputError &) {
    return {};
  }
}

void count_rows_by_cell(const CloudSettings &cloud, const Mesh &mesh, std::vector<double> &counts) {
  const PointLocator locator(mesh);
  mesh.communicator().collectively([&] {
    for (ParticleRows rows(cloud); rows.table.next_row();)
      if (const std::optional<Location> location = locator.locate(rows.position()))
        ++counts[location->cell];
  });
}

ParticleFileReader::ParticleFileReader(const Mesh &mesh, const PointLocator &locator,
                                       const ParcelBudget &budget, const PrescribedFluid &initial_state)
    : mesh(mesh), locator(locator), budget(budget), initial_state(initial_state) {}

bool ParticleFileReader::has_ids(const CloudSettings &cloud) const {
  bool result = false;
  mesh.communicator().collectively([&] { result = ParticleRows(cloud).id_column.has_value(); });
  return result;
}

std::uint64_t ParticleFileReader::read(const CloudSettings &cloud, unsigned material,
                                       std::uint64_t first_free_id, ParticleStore &store) {
  const Communicator &communicator = mesh.communicator();
  const auto file = static_cast<std::uint32_t>(files.size());
  files.push_back(cloud.file.string());
  std::vector<std::int64_t> own_rows;
  std::int64_t n_rows = 0;
  const double n_earlier = communicator.sum(static_cast<double>(store.size()));
  communicator.collectively([&] {
    ParticleRows rows(cloud);
    if (rows.has_spin())
      store.require_spin();
    require_room_for_rows(cloud, n_earlier, budget, store);
    for (; rows.table.next_row(); ++n_rows) {
      const std::uint64_t id = rows.id_column ? rows.id() : first_free_id;
      first_free_id = std::max(first_free_id, id + 1);
      if (rows.id_column && static_cast<int>(id % communicator.size()) == communicator.rank())
        given_ids.push_back({id, file, rows.table.origin().line});
      Vector3 position = rows.position();
      if (mesh.dim() == 2) // the search for pairs looks within the slab only
        position[2] = wrap_into_slab(position[2], mesh.depth());
      const std::optional<Location> location = locator.locate(position);
      if (!location)
        continue;
      budget.require_on_rank(1, store, cloud.amount_origin);
      own_rows.push_back(n_rows);
      const std::size_t parcel = store.append(id, material, location->cell);
      store.set(columns::position, parcel, position);
      store.set(columns::reference, parcel, location->reference);
      store.set(columns::velocity, parcel, rows.velocity());
      store[columns::diameter][parcel] = rows.diameter();
      store[columns::weight][parcel] = rows.weight();
      const std::optional<double> temperature = rows.temperature();
      store[columns::temperature][parcel] =
          temperature ? *temperature : cloud.state.temperature_at(initial_state, position, 0);
      if (const std::optional<VectorColumn> spin = store.spin())
        store.set(*spin, parcel, rows.has_spin() ? rows.spin() : cloud.state.spin_at(position, 0));
      if (!std::isnormal(store.mass(parcel)))
        rows.table.origin().fail(
            "The diameter and weight give a mass beyond the range of numbers. Check their units.");
    }
  });
  if (n_rows == 0)
    cloud.amount_origin.fail("The file has a header but no particles.");
  refuse_rows_outside(cloud, own_rows, n_rows);
  communicator.collectively([this] { refuse_repeated_ids(); });
  return first_free_id;
}

void ParticleFileReader::refuse_repeated_ids() {
  std::sort(given_ids.begin(), given_ids.end());
  const auto first = std::adjacent_find(given_ids.begin(), given_ids.end(),
                                        [](const GivenId &a, const GivenId &b) { return a.id == b.id; });
  if (first != given_ids.end())
    Origin{files[first[1].file], first[1].line, "id"}.fail(
        fmt::format("The id {} is also on line {} of {}. Give each parcel its own, or remove the column.",
                    first->id, first->line, files[first->file]));
}

void ParticleFileReader::refuse_rows_outside(const CloudSettings &cloud,
                                             const std::vector<std::int64_t> &own_rows,
                                             std::int64_t n_rows) const {
  const auto lost_before = [&](std::int64_t row) {
    const std::uint64_t kept = std::lower_bound(own_rows.begin(), own_rows.end(), row) - own_rows.begin();
    return row - static_cast<std::int64_t>(mesh.communicator().sum(kept));
  };
  const std::int64_t n_lost = lost_before(n_rows);
  if (n_lost == 0)
    return;
  std::int64_t first_lost = 0;
  for (std::int64_t end = n_rows; end - first_lost > 1;) {
    const std::int64_t middle = (first_lost + end) / 2;
    (lost_before(middle) == 0 ? first_lost : end) = middle;
  }
  const std::string extent = describe_extent(mesh);
  ParticleRows rows(cloud);
  for (std::int64_t row = 0; row <= first_lost; ++row)
    rows.table.next_row();
  rows.table.origin().fail(
      fmt::format("The parcel at {} is outside the mesh, which {}. Move or remove it; {} of the {} parcels "
                  "lie outside.",
                  describe_point(rows.position(), mesh.dim()), extent, n_lost, n_rows));
}

} // namespace khamsin::internal
