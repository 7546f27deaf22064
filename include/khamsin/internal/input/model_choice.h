#pragma once

#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {

/// Reads the key that is named after the model's kind. With an empty `fallback`, none need be chosen.
template <typename Model>
ChosenModel<Model> read_model(const Section &section, const std::string &fallback, const std::string &help) {
  return {Registry<Model>::read(section, Model::kind, fallback, help), section.origin(Model::kind)};
}

} // namespace khamsin::internal
