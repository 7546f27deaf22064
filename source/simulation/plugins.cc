#include <khamsin/internal/simulation/plugins.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/simulation/plugin_models.h>
#include <khamsin/version.h>

#include <dlfcn.h>
#include <fmt/core.h>

#include <set>

namespace khamsin::internal {
namespace {

/// Libraries are never unloaded, since the registries hold their functions.
const plugin::Manifest &open_plugin(const std::filesystem::path &file, const Origin &origin) {
  const std::string name = "'" + file.string() + "'";
  if (std::error_code error; !is_regular_file(file, error))
    origin.fail(fmt::format("There is no file {}. Build the plugin, or correct the path.", name));
  void *library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr)
    origin.fail(fmt::format("{} cannot be loaded: {}. Name a shared library that was built for this machine.",
                            name, dlerror()));
  const auto entry = reinterpret_cast<const plugin::Manifest *(*)()>(dlsym(library, "khamsin_plugin"));
  if (entry == nullptr)
    origin.fail(fmt::format("{} is not a Khamsin plugin. Its sources must use KHAMSIN_MODEL.", name));

  const plugin::Manifest &manifest = *entry();
  if (manifest.version != plugin::interface_version)
    origin.fail(
        fmt::format("{} was built for an incompatible release: it has plugin interface {}, and Khamsin "
                    "{} has {}. Rebuild it against this release.",
                    name, manifest.version, version(), plugin::interface_version));
  if (manifest.string_size != sizeof(std::string))
    origin.fail(fmt::format(
        "{} was built with another C++ standard library than Khamsin. Rebuild it with Khamsin's compiler.",
        name));
  if (manifest.first == nullptr)
    origin.fail(fmt::format("{} holds no model. Its sources must use KHAMSIN_MODEL.", name));
  return manifest;
}

void check_offers(const plugin::Manifest &manifest, const std::string &file, const Origin &origin) {
  std::set<std::pair<std::string, std::string>> taken;
  for (const auto &[kind, models] : model_catalogue())
    for (const auto &model : models)
      taken.emplace(kind, folded(model.first));
  for (const plugin::Offer *offer = manifest.first; offer != nullptr; offer = offer->next) {
    if (!plugin_registrars().contains(offer->kind))
      origin.fail(
          fmt::format("'{}' has a '{}', which Khamsin {} does not know. Rebuild it against this release.",
                      file, offer->kind, version()));
    if (folded(offer->name).empty())
      origin.fail(
          fmt::format("'{}' has a {} without a name. Give it one in KHAMSIN_MODEL.", file, offer->kind));
    const std::string kind = offer->kind; // a law with a range shares the names of those without
    if (!taken.emplace(kind.substr(0, kind.find(" with a range")), folded(offer->name)).second)
      origin.fail(fmt::format("'{}' has a {} named '{}', and there is one of that name already. Rename it in "
                              "KHAMSIN_MODEL.",
                              file, offer->kind, offer->name));
  }
}

} // namespace

void load_plugins(const Section &root) {
  static std::set<const plugin::Manifest *> registered; // a program may read many cases
  for (const std::filesystem::path &file : root.paths(
           "Plugins", "Shared libraries with further models, separated by commas. Their code is run.")) {
    const plugin::Manifest &manifest = open_plugin(file, root.origin("Plugins"));
    if (registered.contains(&manifest))
      continue;
    check_offers(manifest, file.string(), root.origin("Plugins"));
    for (const plugin::Offer *offer = manifest.first; offer != nullptr; offer = offer->next)
      plugin_registrars().at(offer->kind)(*offer);
    registered.insert(&manifest);
  }
}

void load_plugins_of_case(const std::filesystem::path &case_file, const std::vector<std::string> &overrides) {
  Communicator().collectively([&] { load_plugins(ParameterFile::read(case_file, overrides).root()); });
}

} // namespace khamsin::internal
