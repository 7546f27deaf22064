#include <khamsin/internal/output/particle_series.h>

#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/hdf5_file.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

constexpr std::uint64_t particle_format_version = 1;

template <typename Field>
using NamedFields = std::initializer_list<std::pair<const char *, Field>>;

constexpr NamedFields<VectorColumn> parcel_vectors{{"position", columns::position},
                                                   {"velocity", columns::velocity}};
constexpr NamedFields<ScalarColumn> parcel_scalars{
    {"diameter", columns::diameter}, {"temperature", columns::temperature}, {"weight", columns::weight}};

void add_parcel_labels(Hdf5File &file, const ParticleStore &particles) {
  std::vector<std::uint64_t> labels(particles.size());
  for (std::size_t parcel = 0; parcel < labels.size(); ++parcel)
    labels[parcel] = particles.id(parcel);
  file.add_table("id", labels.data());
  for (std::size_t parcel = 0; parcel < labels.size(); ++parcel)
    labels[parcel] = particles.material_index(parcel);
  file.add_table("material", labels.data());
}

void add_parcel_columns(Hdf5File &file, const ParticleStore &particles) {
  std::vector<double> rows(3 * particles.size());
  for (const auto &[name, column] : parcel_vectors) {
    for (std::size_t parcel = 0; parcel < particles.size(); ++parcel)
      for (unsigned axis = 0; axis < 3; ++axis)
        rows[3 * parcel + axis] = particles[column[axis]][parcel];
    file.add_table(name, rows.data(), 3);
  }
  for (const auto &[name, column] : parcel_scalars)
    file.add_table(name, particles[column]);
}

std::string xdmf_grid(unsigned number, double time, std::uint64_t n_parcels) {
  const auto data = [&](const char *name, const char *type, bool is_vector) {
    return fmt::format(
        R"(<DataItem Dimensions="{}{}" NumberType="{}" Precision="8" Format="HDF">{}:/{}</DataItem>)",
        n_parcels, is_vector ? " 3" : "", type, file_names::particle_data(number), name);
  };
  const auto attribute = [&](const char *name, const char *type, bool is_vector) {
    return fmt::format("    <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"Node\">{}</Attribute>\n",
                       name, is_vector ? "Vector" : "Scalar", data(name, type, is_vector));
  };
  std::string text = fmt::format("   <Grid Name=\"particles\" GridType=\"Uniform\">\n"
                                 "    <Time Value=\"{}\"/>\n"
                                 "    <Topology TopologyType=\"Polyvertex\" NumberOfElements=\"{}\" "
                                 "NodesPerElement=\"1\"/>\n"
                                 "    <Geometry GeometryType=\"XYZ\">{}</Geometry>\n",
                                 time, n_parcels, data("position", "Float", true));
  text += attribute("id", "Int", false) + attribute("material", "Int", false);
  text += attribute("velocity", "Float", true);
  for (const auto &[name, column] : parcel_scalars)
    text += attribute(name, "Float", false);
  return text + "   </Grid>\n";
}

} // namespace

void ParticleSeries::write(std::span<const double> times, const ParticleStore &particles) {
  const auto number = static_cast<unsigned>(times.size() - 1);
  folder.make_subfolder(file_names::series_folder);
  constexpr std::size_t bytes_per_parcel = 8 * (2 + 3 * parcel_vectors.size() + parcel_scalars.size());
  Hdf5File file(folder.path() / file_names::particle_data(number), particles.size(), bytes_per_parcel,
                folder.communicator());
  file.set_attribute("format_version", particle_format_version);
  file.set_attribute("time", times.back());
  add_parcel_labels(file, particles);
  add_parcel_columns(file, particles);
  file.commit();

  parcels_by_output.resize(times.size());
  parcels_by_output.back() = file.n_rows();
  folder.replace(file_names::particle_index, index_text(times));
}

std::string ParticleSeries::index_text(std::span<const double> times) const {
  std::string text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n <Domain>\n"
                     "  <Grid Name=\"particles\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  for (unsigned number = 0; number < times.size(); ++number)
    text += xdmf_grid(number, times[number], parcels_by_output[number]);
  return text + "  </Grid>\n </Domain>\n</Xdmf>\n";
}

} // namespace khamsin::internal
