#include <khamsin/internal/output/particle_series.h>

#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/hdf5_file.h>

#include <fmt/core.h>

#include <numeric>

namespace khamsin::internal {
namespace {

/// It rises when a table goes or changes its meaning. Readers pass over tables that they do not know.
constexpr std::uint64_t particle_format_version = 1;

template <typename Field>
using NamedFields = std::initializer_list<std::pair<const char *, Field>>;

constexpr NamedFields<ScalarColumn> parcel_scalars{
    {"diameter", columns::diameter}, {"temperature", columns::temperature}, {"weight", columns::weight}};

std::vector<std::pair<const char *, VectorColumn>> parcel_vectors(const ParticleStore &particles) {
  std::vector<std::pair<const char *, VectorColumn>> vectors{{"position", columns::position},
                                                             {"velocity", columns::velocity}};
  if (const std::optional<VectorColumn> spin = particles.spin())
    vectors.emplace_back("spin", *spin);
  return vectors;
}

void add_parcel_labels(Hdf5File &file, const ParticleStore &particles) {
  std::vector<std::uint64_t> labels(particles.size());
  for (std::size_t parcel = 0; parcel < labels.size(); ++parcel)
    labels[parcel] = particles.id(parcel);
  file.add_table("id", labels.data());
  for (std::size_t parcel = 0; parcel < labels.size(); ++parcel)
    labels[parcel] = particles.material_index(parcel);
  file.add_table("material", labels.data());
  std::iota(labels.begin(), labels.end(), file.first_own_row());
  file.add_table("row", labels.data()); // without it ParaView's XDMF 3 reader draws nothing
}

void add_parcel_columns(Hdf5File &file, const ParticleStore &particles) {
  std::vector<double> rows(3 * particles.size());
  for (const auto &[name, column] : parcel_vectors(particles)) {
    for (std::size_t parcel = 0; parcel < particles.size(); ++parcel)
      for (unsigned axis = 0; axis < 3; ++axis)
        rows[3 * parcel + axis] = particles[column[axis]][parcel];
    file.add_table(name, rows.data(), 3);
  }
  for (const auto &[name, column] : parcel_scalars)
    file.add_table(name, particles[column]);
}

/// ParaView's readers fail on a grid without points, so this has one, which belongs to no cell.
constexpr const char *xdmf_without_parcels =
    R"(    <Topology TopologyType="Polyvertex" NumberOfElements="0" NodesPerElement="1"/>
    <Geometry GeometryType="XYZ"><DataItem Dimensions="1 3" Format="XML">0 0 0</DataItem></Geometry>
)";

std::string xdmf_of_parcels(unsigned number, std::uint64_t n_parcels, bool has_spin) {
  const auto data = [&](const char *name, const char *type, bool is_vector) {
    return fmt::format(
        R"(<DataItem Dimensions="{}{}" NumberType="{}" Precision="8" Format="HDF">{}:/{}</DataItem>)",
        n_parcels, is_vector ? " 3" : "", type, file_names::particle_data(number), name);
  };
  const auto attribute = [&](const char *name, const char *type, bool is_vector) {
    return fmt::format("    <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"Node\">{}</Attribute>\n",
                       name, is_vector ? "Vector" : "Scalar", data(name, type, is_vector));
  };
  std::string text = fmt::format("    <Topology TopologyType=\"Polyvertex\" NumberOfElements=\"{}\" "
                                 "NodesPerElement=\"1\">{}</Topology>\n"
                                 "    <Geometry GeometryType=\"XYZ\">{}</Geometry>\n",
                                 n_parcels, data("row", "Int", false), data("position", "Float", true));
  text += attribute("id", "Int", false) + attribute("material", "Int", false);
  text += attribute("velocity", "Float", true);
  if (has_spin)
    text += attribute("spin", "Float", true);
  for (const auto &[name, column] : parcel_scalars)
    text += attribute(name, "Float", false);
  return text;
}

} // namespace

void ParticleSeries::write(std::span<const double> times, const ParticleStore &particles) {
  const auto number = static_cast<unsigned>(times.size() - 1);
  folder.make_subfolder(file_names::series_folder);
  const std::size_t bytes_per_parcel = 8 * (3 + 3 * parcel_vectors(particles).size() + parcel_scalars.size());
  Hdf5File file(folder.path() / file_names::particle_data(number), particles.size(), bytes_per_parcel,
                folder.communicator());
  file.set_attribute("format_version", particle_format_version);
  file.set_attribute("time", times.back());
  add_parcel_labels(file, particles);
  add_parcel_columns(file, particles);
  file.commit();

  parcels_by_output.resize(times.size());
  parcels_by_output.back() = static_cast<double>(file.n_rows());
  write_index(times, particles.spin().has_value());
}

void ParticleSeries::write_index(std::span<const double> times, bool has_spin) {
  parcels_by_output.resize(times.size());
  folder.replace(file_names::particle_index, index_text(times, has_spin));
}

std::string ParticleSeries::index_text(std::span<const double> times, bool has_spin) const {
  std::string text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n <Domain>\n"
                     "  <Grid Name=\"particles\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  for (unsigned number = 0; number < times.size(); ++number) {
    const auto n_parcels = static_cast<std::uint64_t>(parcels_by_output[number]);
    text += fmt::format(
        "   <Grid Name=\"particles\" GridType=\"Uniform\">\n    <Time Value=\"{}\"/>\n{}   </Grid>\n",
        times[number], n_parcels > 0 ? xdmf_of_parcels(number, n_parcels, has_spin) : xdmf_without_parcels);
  }
  return text + "  </Grid>\n </Domain>\n</Xdmf>\n";
}

} // namespace khamsin::internal
