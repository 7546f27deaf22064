#pragma once

#include <khamsin/internal/input/origin.h>

#include <memory>

namespace khamsin::plugin {
class BoundaryModel;
class ForceModel;
class InjectorModel;
class OutputModel;
} // namespace khamsin::plugin

namespace khamsin::internal {

/// A model, with the key that chose it for messages about its results.
template <typename Model>
struct ChosenModel {
  std::shared_ptr<const Model> model{}; ///< null if none was chosen
  Origin origin{};

  explicit operator bool() const { return model != nullptr; }
  const Model *operator->() const { return model.get(); }
};

} // namespace khamsin::internal
