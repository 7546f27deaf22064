#include <khamsin/internal/simulation/plugins.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/plugin.h>
#include <khamsin/version.h>

#include <dlfcn.h>
#include <fmt/core.h>

#include <set>

namespace khamsin::internal {
namespace {

bool is_known_kind(const std::string &kind) {
  using namespace plugin;
  static const std::set<std::string> kinds{AdaptationModel::kind,
                                           BoundaryModel::kind,
                                           ContactModel::kind,
                                           DragModel::kind,
                                           DragModelWithRange::kind,
                                           ErosionModel::kind,
                                           ForceModel::kind,
                                           ForceModelWithTraits::kind,
                                           HeatModel::kind,
                                           HeatModelWithRange::kind,
                                           InjectorModel::kind,
                                           KernelModel::kind,
                                           KernelModelWithDelta::kind,
                                           OutputModel::kind,
                                           ReboundModel::kind,
                                           RestitutionModel::kind,
                                           ViscosityModel::kind,
                                           WallModel::kind};
  return kinds.contains(kind);
}

/// Null if there is none but Khamsin's own, which is found in whatever links to it.
const plugin::Manifest *find_manifest(void *library) {
  const auto entry = reinterpret_cast<const plugin::Manifest *(*)()>(dlsym(library, "khamsin_plugin"));
  return entry == nullptr || entry() == &plugin::detail::manifest ? nullptr : entry();
}

/// Libraries are never unloaded, since the registry holds their functions.
const plugin::Manifest &open_plugin(const std::filesystem::path &file, const Origin &origin) {
  const std::string name = "'" + file.string() + "'";
  if (std::error_code error; !is_regular_file(file, error))
    origin.fail(fmt::format("There is no file {}. Build the plugin, or correct the path.", name));
  void *library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr)
    origin.fail(fmt::format("{} cannot be loaded: {}. Name a shared library that was built for this machine.",
                            name, dlerror()));
  const plugin::Manifest *manifest = find_manifest(library);
  if (manifest == nullptr)
    origin.fail(fmt::format("{} is not a Khamsin plugin. Its sources must use KHAMSIN_MODEL.", name));
  return *manifest;
}

void check_manifest(const plugin::Manifest &manifest, const std::string &file, const Origin &origin) {
  if (manifest.version == 0 || manifest.version > plugin::interface_version)
    origin.fail(
        fmt::format("'{}' was built for an incompatible release: it has plugin interface {}, and Khamsin "
                    "{} has {}. Rebuild it against this release.",
                    file, manifest.version, version(), plugin::interface_version));
  if (manifest.string_size != sizeof(std::string))
    origin.fail(fmt::format(
        "'{}' was built with another C++ standard library than Khamsin. Rebuild it with Khamsin's compiler.",
        file));
}

void check_offers(const plugin::Manifest &manifest, const std::string &file, const Origin &origin) {
  std::set<std::pair<std::string, std::string>> own;
  for (const plugin::Offer *offer = manifest.first; offer != nullptr; offer = offer->next) {
    if (!is_known_kind(offer->kind))
      origin.fail(
          fmt::format("'{}' has a '{}', which Khamsin {} does not know. Rebuild it against this release.",
                      file, offer->kind, version()));
    if (folded(offer->name).empty())
      origin.fail(
          fmt::format("'{}' has a {} without a name. Give it one in KHAMSIN_MODEL.", file, offer->kind));
    const std::string key = key_of_kind(offer->kind);
    if (is_name_taken(key, offer->name) || !own.emplace(key, folded(offer->name)).second)
      origin.fail(fmt::format("'{}' has a {} named '{}', and there is one of that name already. Rename it in "
                              "KHAMSIN_MODEL.",
                              file, key, offer->name));
  }
}

void add_plugin(const plugin::Manifest &manifest, const std::string &file, const Origin &origin) {
  if (has_models_of(manifest)) // a program may read many cases
    return;
  check_manifest(manifest, file, origin);
  check_offers(manifest, file, origin);
  add_models(manifest);
}

} // namespace

void load_plugins(const Section &root) {
  if (const plugin::Manifest *of_program = find_manifest(RTLD_DEFAULT))
    add_plugin(*of_program, "This program", {});
  for (const std::filesystem::path &file : root.paths(
           "Plugins", "Shared libraries with further models, separated by commas. Their code is run.")) {
    const plugin::Manifest &manifest = open_plugin(file, root.origin("Plugins"));
    add_plugin(manifest, file.string(), root.origin("Plugins"));
    if (manifest.first == nullptr)
      root.origin("Plugins").fail(
          fmt::format("'{}' holds no model. Its sources must use KHAMSIN_MODEL.", file.string()));
  }
}

void load_plugins_of_case(const std::filesystem::path &case_file, const std::vector<std::string> &overrides) {
  Communicator().collectively([&] { load_plugins(ParameterFile::read(case_file, overrides).root()); });
}

} // namespace khamsin::internal
