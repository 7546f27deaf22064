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
  std::string name{};
  std::string kind{};
  /// The hot loops check only other models' results, which could spoil a run without a trace of the cause.
  bool is_built_in = false;

  explicit operator bool() const { return model != nullptr; }
  const Model *operator->() const { return model.get(); }

  /// Null unless it is of just that kind. A plugin may lack the type information for a dynamic_cast.
  template <typename Derived>
  const Derived *as() const {
    return kind == Derived::kind ? static_cast<const Derived *>(model.get()) : nullptr;
  }
  /// The same choice, served by `other`.
  template <typename Other>
  ChosenModel<Other> with(std::shared_ptr<const Other> other) const {
    return {std::move(other), origin, name, kind, is_built_in};
  }
  template <typename Derived>
  ChosenModel<Derived> cast() const {
    return with(std::static_pointer_cast<const Derived>(model));
  }
};

} // namespace khamsin::internal
