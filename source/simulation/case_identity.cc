#include <khamsin/internal/simulation/case_identity.h>

#include <khamsin/errors.h>

#include <fmt/format.h>

#include <bit>

namespace khamsin::internal {
namespace {

/// What gives the saved numbers their meaning, the most telling first. Checkpoints hold these very words.
std::vector<std::pair<std::string, std::string>> fixed_facts(const CaseSettings &settings,
                                                             const CoarseMesh &mesh) {
  std::vector<std::string> sources;
  sources.reserve(settings.clouds.size() + settings.injectors.size());
  for (const CloudSettings &cloud : settings.clouds)
    sources.push_back("Cloud " + cloud.material.name);
  for (const InjectorSettings &injector : settings.injectors)
    sources.push_back("Injector " + injector.material.name);
  std::vector<std::pair<std::string, std::string>> facts{
      {"Dimension", fmt::to_string(settings.dim)},
      {"Fluid/Degree", fmt::to_string(settings.fluid.degree)},
      {"Mesh: the number of cells",
       fmt::to_string(CellId{mesh.cell_faces.size()} << mesh.dim * mesh.refinements)},
      {"Mesh: the number of refinements", fmt::to_string(mesh.refinements)},
      {"Mesh: the order of the geometry", fmt::to_string(mesh.order)},
      {"Mesh: the depth", fmt::to_string(mesh.depth)},
      {"Mesh: the list of boundaries", fmt::format("'{}'", fmt::join(mesh.boundary_names, ", "))},
      {"The list of clouds and injectors", fmt::format("'{}'", fmt::join(sources, ", "))}};
  // These number the parcels, so that a change could give two the same id.
  for (const InjectorSettings &injector : settings.injectors) {
    const std::string section = "Injector " + injector.material.name;
    facts.emplace_back(section + "/Parcels per second", fmt::to_string(injector.parcels_per_second));
    facts.emplace_back(section + "/Start time", fmt::to_string(injector.start_time));
  }
  return facts;
}

/// Two points in no symmetry of the cell, which tell its place, shape and orientation.
std::array<Vector3, 2> coarse_cell_samples(const CoarseMesh &mesh, std::uint64_t cell) {
  const double has_z = mesh.dim == 3 ? 1 : 0;
  return {mesh.position(static_cast<CellIndex>(cell), {-0.75, -0.5, -0.25 * has_z}),
          mesh.position(static_cast<CellIndex>(cell), {0.25, 0.875, 0.625 * has_z})};
}

constexpr const char *mesh_samples_name = "case/mesh_samples";
constexpr unsigned n_mesh_sample_columns = 6;

/// Throws what `refusal` makes of the finding.
void check_same_places(const CheckpointFile &checkpoint, const CoarseMesh &mesh, const Communicator &ranks,
                       const std::function<InputError(const std::string &)> &refusal) {
  const Words saved = checkpoint.part(mesh_samples_name);
  std::uint64_t cell = ranks.sum_before(saved.size() / n_mesh_sample_columns);
  ranks.collectively([&] {
    for (auto word = saved.begin(); word != saved.end(); ++cell) {
      const std::array<Vector3, 2> samples = coarse_cell_samples(mesh, cell);
      // Another machine or release may round differently.
      const double tolerance = 1e-9 * norm(samples[1] - samples[0]) + 1e-12 * norm(samples[0]);
      for (const Vector3 &sample : samples)
        for (unsigned axis = 0; axis < 3; ++axis)
          if (!(std::abs(std::bit_cast<double>(*word++) - sample[axis]) <= tolerance))
            throw refusal(
                fmt::format("Mesh: the cell near {} is elsewhere", describe_point(sample, mesh.dim)));
    }
  });
}

} // namespace

std::vector<Dataset> identity_datasets(const CaseSettings &settings, const RecordedSettings &recorded,
                                       const CoarseMesh &mesh, const Communicator &ranks) {
  std::string facts;
  for (const auto &[name, value] : fixed_facts(settings, mesh))
    facts += fmt::format("{} = {}\n", name, value);
  const std::uint64_t n_cells = mesh.cell_faces.size(), first = n_cells * ranks.rank() / ranks.size(),
                      end = n_cells * (ranks.rank() + 1) / ranks.size();
  const auto append_samples = [&mesh, first, end](Words &words) {
    for (std::uint64_t cell = first; cell < end; ++cell)
      for (const Vector3 &sample : coarse_cell_samples(mesh, cell))
        for (unsigned axis = 0; axis < 3; ++axis)
          words.push_back(std::bit_cast<std::uint64_t>(sample[axis]));
  };
  std::vector<Dataset> datasets = recorded.datasets();
  datasets.push_back(text_dataset("case/fixed", facts));
  datasets.push_back(
      {mesh_samples_name, Dataset::Type::real, end - first, n_mesh_sample_columns, append_samples});
  return datasets;
}

Resumption check_same_case(CheckpointFile &checkpoint, const CaseSettings &settings,
                           const RecordedSettings &recorded, const CoarseMesh &mesh,
                           const Communicator &ranks) {
  const RecordedSettings earlier(checkpoint);
  const std::vector<SettingChange> changes = recorded.changes_since(earlier);
  const auto refusal = [&](const std::string &finding) {
    std::string message = fmt::format("{} in {}", finding, checkpoint.path().string());
    for (const SettingChange &change : changes)
      if (finding.starts_with("Mesh") && change.section == "Mesh")
        message += "; " + change.describe();
    return InputError(message + ". A run cannot be resumed with this changed. Undo the change, or start "
                                "anew with --output or --overwrite.");
  };

  const std::string saved_facts = '\n' + checkpoint.text("case/fixed");
  for (const auto &[name, value] : fixed_facts(settings, mesh)) {
    const std::string opening = fmt::format("\n{} = ", name);
    if (const std::size_t found = saved_facts.find(opening); found != std::string::npos) {
      const std::size_t start = found + opening.size();
      const std::string saved = saved_facts.substr(start, saved_facts.find('\n', start) - start);
      if (saved != value)
        throw refusal(fmt::format("{} is {}, but {}", name, value, saved));
    }
  }
  check_same_places(checkpoint, mesh, ranks, refusal);
  if (settings.time.end_time < checkpoint.time())
    throw InputError(fmt::format("Time/End time is {} s, but {} is at {} s already. Raise it, or start anew "
                                 "with --output or --overwrite.",
                                 settings.time.end_time, checkpoint.path().string(), checkpoint.time()));
  return judge_changes(changes, earlier.is_of_other_release(), settings, checkpoint, ranks);
}

} // namespace khamsin::internal
