#include <khamsin/internal/input/registry.h>

#include <khamsin/internal/input/section_parameters.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/plugin.h>

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace khamsin::internal {
namespace {

/// The first is this library's own.
std::vector<const plugin::Manifest *> &known_manifests() {
  static std::vector<const plugin::Manifest *> manifests{&plugin::detail::manifest};
  return manifests;
}

struct RegisteredModel {
  const plugin::Offer *offer;
  bool is_built_in;
};

/// By key and name. A plugin's model hides a built-in one of its name.
std::map<std::string, std::map<std::string, RegisteredModel>> registered_models() {
  std::map<std::string, std::map<std::string, RegisteredModel>> models;
  for (const plugin::Manifest *manifest : known_manifests())
    for (const plugin::Offer *offer = manifest->first; offer != nullptr; offer = offer->next) {
      auto &of_key = models[key_of_kind(offer->kind)];
      of_key.erase(folded(offer->name));
      of_key[offer->name] = {offer, manifest == known_manifests().front()};
    }
  return models;
}

ChosenModel<plugin::Model> start_model(const Section &section, const std::string &key,
                                       const RegisteredModel &entry) {
  ChosenModel<plugin::Model> started{nullptr, section.origin(key), entry.offer->name, entry.offer->kind,
                                     entry.is_built_in};
  try {
    started.model = entry.offer->create(SectionParameters(section));
  } catch (const std::exception &error) {
    section.reject(key, fmt::format("The model '{}' failed to start: {}", started.name, error.what()));
  }
  return started;
}

} // namespace

std::string key_of_kind(const std::string &kind) {
  return kind.substr(0, kind.find(" with "));
}

bool is_name_taken(const std::string &key, const std::string &name) {
  static const std::map<std::string, std::set<std::string>> of_first_release{
      {"Boundary model", {"reservoir"}},
      {"Contact model", {"constant", "zohdi"}},
      {"Drag model",
       {"boiko", "chow", "clift-gauvin", "henderson", "loth", "none", "schiller-naumann", "stokes"}},
      {"Erosion model", {"finnie", "oka"}},
      {"Force model", {"formula"}},
      {"Heat model", {"constant", "fox", "none", "ranz-marshall"}},
      {"Injector model", {"cone"}},
      {"Kernel", {"adaptive", "delta", "gaussian", "polynomial"}},
      {"Output model", {"sizes"}},
      {"Rebound model", {"constant", "elastic", "formula", "grant-tabakoff", "tsirkunov"}},
      {"Viscosity model", {"constant", "exponential", "power law", "sutherland"}}};
  const auto is_of_a_plugin = [&name](const auto &entry) {
    return !entry.second.is_built_in && folded(entry.first) == folded(name);
  };
  return (of_first_release.contains(key) && of_first_release.at(key).contains(folded(name))) ||
         std::ranges::any_of(registered_models()[key], is_of_a_plugin);
}

bool has_models_of(const plugin::Manifest &manifest) {
  return std::ranges::count(known_manifests(), &manifest) > 0;
}

void add_models(const plugin::Manifest &manifest) {
  if (!has_models_of(manifest))
    known_manifests().push_back(&manifest);
}

std::map<std::string, std::map<std::string, std::string>> model_catalogue() {
  std::map<std::string, std::map<std::string, std::string>> catalogue;
  for (const auto &[key, models] : registered_models())
    for (const auto &[name, entry] : models)
      catalogue[key][name] = entry.offer->description;
  return catalogue;
}

ChosenModel<plugin::Model> choose_model(const Section &section, const std::string &key,
                                        const std::string &fallback, const std::string &help) {
  const std::map<std::string, RegisteredModel> models = registered_models()[key];
  std::vector<std::string> names;
  names.reserve(models.size());
  for (const auto &entry : models)
    names.push_back(entry.first);
  const std::string chosen = section.choice(key, fallback, names, help);
  ChosenModel<plugin::Model> result{nullptr, section.origin(key)};
  for (const auto &[name, entry] : models) {
    auto started =
        start_model(section.active_if(name == chosen, fmt::format("set '{} = {}'", key, name)), key, entry);
    if (name == chosen)
      result = std::move(started);
  }
  return result;
}

ChosenModel<plugin::Model> make_built_in_model(const Section &section, const std::string &key,
                                               const std::string &name) {
  for (const plugin::Offer *offer = known_manifests().front()->first; offer != nullptr; offer = offer->next)
    if (key_of_kind(offer->kind) == key && offer->name == name)
      return start_model(section, key, {offer, true});
  throw std::logic_error(fmt::format("There is no built-in {} '{}'.", key, name));
}

} // namespace khamsin::internal
