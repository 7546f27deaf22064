#pragma once

#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/input/section.h>
#include <khamsin/plugin/manifest.h>

#include <map>

// All models that KHAMSIN_MODEL has offered: in this library, and in the plugins that were added.

namespace khamsin::internal {

/// The key that chooses models of this kind.
std::string key_of_kind(const std::string &kind);

/// By a plugin, or by a built-in model of the first release. Later ones give way, so that a new built-in
/// model never stops a plugin from loading.
bool is_name_taken(const std::string &key, const std::string &name);

/// Does nothing for a manifest that is known. It must last as long as the process.
void add_models(const plugin::Manifest &manifest);
bool has_models_of(const plugin::Manifest &manifest);

/// The descriptions of the models, by key ("Drag model") and then by name.
std::map<std::string, std::map<std::string, std::string>> model_catalogue();

/// The model that `key` names, of any kind under that key. The others are made too, to declare their keys.
/// With an empty `fallback` none need be chosen. A model that fails to start is null, and rejects the case.
ChosenModel<plugin::Model> choose_model(const Section &section, const std::string &key,
                                        const std::string &fallback, const std::string &help);

/// The same where all kinds under Model's key derive from it.
template <typename Model>
ChosenModel<Model> read_model(const Section &section, const std::string &fallback, const std::string &help) {
  return choose_model(section, Model::kind, fallback, help).template cast<Model>();
}

/// A model that the case asks for in another way than by its name.
ChosenModel<plugin::Model> make_built_in_model(const Section &section, const std::string &key,
                                               const std::string &name);

} // namespace khamsin::internal
