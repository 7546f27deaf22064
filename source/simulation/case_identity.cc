#include <khamsin/internal/simulation/case_identity.h>

#include <khamsin/errors.h>
#include <khamsin/version.h>

#include <fmt/format.h>

#include <bit>
#include <sstream>

namespace khamsin::internal {
namespace {

using NamedTexts = std::map<std::string, std::string>;

/// The "set" lines of a .prm as the application writes it, by the key's whole path.
NamedTexts settings_by_path(const std::string &parameters) {
  NamedTexts values;
  std::vector<std::string> paths{""};
  std::istringstream lines(parameters);
  for (std::string line; std::getline(lines >> std::ws, line);) {
    if (constexpr std::string_view unset = "# by default: "; line.starts_with(unset))
      line.erase(0, unset.size());
    const std::size_t name = line.find(' ') + 1, equals = line.find(" =");
    if (line.starts_with("subsection "))
      paths.push_back(paths.back() + line.substr(name) + '/');
    else if (line == "end" && paths.size() > 1)
      paths.pop_back();
    else if (line.starts_with("set ") && equals + 3 < line.size())
      values[paths.back() + line.substr(name, equals - name)] = line.substr(equals + 3);
  }
  return values;
}

/// "KEY was 'old' and is 'new'" for the keys that start with `prefix`.
std::vector<std::string> changed_settings(NamedTexts before, NamedTexts now, const std::string &prefix) {
  for (const auto &[key, value] : now)
    before.try_emplace(key);
  const auto shown = [](const std::string &value) { return value.empty() ? "not set" : "'" + value + "'"; };
  std::vector<std::string> changes;
  for (const auto &[key, value] : before)
    if (key.starts_with(prefix) && value != now[key])
      changes.push_back(fmt::format("{} was {} and is {}", key, shown(value), shown(now[key])));
  return changes;
}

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

std::vector<Dataset> identity_datasets(const CaseSettings &settings, const std::string &parameters,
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
  return {text_dataset("case/version", std::string(version())),
          text_dataset("case/parameters", parameters),
          text_dataset("case/fixed", facts),
          {mesh_samples_name, Dataset::Type::real, end - first, n_mesh_sample_columns, append_samples}};
}

std::string check_same_case(CheckpointFile &checkpoint, const CaseSettings &settings,
                            const std::string &parameters, const CoarseMesh &mesh,
                            const Communicator &ranks) {
  const NamedTexts before = settings_by_path(checkpoint.text("case/parameters")),
                   now = settings_by_path(parameters);
  const auto refusal = [&](const std::string &finding) {
    std::string message = fmt::format("{} in {}", finding, checkpoint.path().string());
    if (finding.starts_with("Mesh"))
      for (const std::string &change : changed_settings(before, now, "Mesh/"))
        message += "; " + change;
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

  if (checkpoint.text("case/version") != version() || !changed_settings(before, now, "Coupling/").empty() ||
      !changed_settings(before, now, "Boundary ").empty())
    checkpoint.pass_over("rescaling/");

  std::string report;
  for (const std::string &change : changed_settings(before, now, ""))
    report += fmt::format("Changed:   {}\n", change);
  return report;
}

} // namespace khamsin::internal
