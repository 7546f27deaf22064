#include <khamsin/internal/simulation/hosted_particles.h>

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/simulation/host_mesh.h>
#include <khamsin/internal/simulation/plugins.h>
#include <khamsin/internal/simulation/recorded_settings.h>

#include <algorithm>
#include <iostream>

namespace khamsin::internal {
namespace {

void reject_what_the_host_decides(const Section &root) {
  const std::string problem =
      "has no effect on a ParticleSystem, whose host program decides this. Remove it.";
  for (const char *name : {"Time", "Output", "Checkpoint"})
    if (const Section section = root.subsection(name); section.origin().line > 0)
      section.reject("", problem);
  reject_mesh_source(root.subsection("Mesh"), "ParticleSystem");
}

} // namespace

void reject_mesh_source(const Section &mesh, const std::string &owner) {
  for (const char *key :
       {"Source", "File", "Generator", "Cells", "Refinements", "Lower corner", "Upper corner", "Mapping"})
    if (mesh.is_set(key))
      mesh.reject(key, "has no effect on a " + owner + ", whose host program decides this. Remove it.");
}

HostedSettings read_hosted_settings(const std::filesystem::path &file, std::vector<std::string> overrides,
                                    unsigned dim, unsigned degree, const Communicator &ranks) {
  overrides.insert(overrides.end(), {"Dimension = " + std::to_string(dim), "Time/End time = 0"});
  HostedSettings settings;
  std::optional<ParameterFile> parameters;
  ranks.collectively([&] {
    const Section root = parameters.emplace(ParameterFile::read(file, overrides)).root();
    load_plugins(root);
    reject_what_the_host_decides(root);
    settings.common = read_case_settings(root, true);
    settings.mesh = read_mesh_settings(root.subsection("Mesh"), dim);
    for (const Section &material : root.labelled_subsections("Material")) {
      settings.further_materials.push_back(read_material(material));
      settings.common.heat_sources.emissivities.push_back(
          material.number("Emissivity", 1, Range::between(0, 1), "As for a cloud."));
    }
    if (!settings.common.has_particles() && settings.further_materials.empty())
      root.reject("", "There are no particles. Add a subsection Cloud, Injector or Material.");
    if (!root.subsection("Fluid").is_set("Degree"))
      settings.common.fluid.degree = std::clamp(degree, 1U, highest_degree);
    parameters->finish();
    if (ranks.rank() == 0)
      for (const std::string &warning : parameters->warnings())
        std::cerr << "Warning: " << warning << '\n';
  });
  const std::string pressure_force =
      folded(RecordedSettings(parameters.value(), ranks).value("Particles/Pressure gradient force"));
  settings.has_pressure_force = pressure_force == "true" || pressure_force == "yes" || pressure_force == "on";
  return settings;
}

} // namespace khamsin::internal
