#pragma once

#include <khamsin/internal/input/section.h>

#include <functional>
#include <map>

namespace khamsin::internal {

/// The descriptions of all registered models, by kind ("Drag model") and then by name.
using ModelCatalogue = std::map<std::string, std::map<std::string, std::string>>;
ModelCatalogue &model_catalogue();

/// "set 'KEY = VALUE'"
std::string remedy_by_setting(const std::string &key, const std::string &value);

/// The models that implement the interface Model, whose static member `kind` names it for users.
template <typename Model>
class Registry {
public:
  using Factory = std::function<std::shared_ptr<const Model>(const Section &)>;

  static void add(const std::string &name, const std::string &description, Factory factory) {
    model_catalogue()[Model::kind][name] = description;
    factories()[name] = std::move(factory);
  }

  /// At namespace scope in a model's file: `const bool has_stokes = Registry<DragModel>::add<Stokes>(...)`.
  /// An Implementation with parameters reads them in a constructor that takes a Section.
  template <typename Implementation>
  static bool add(const std::string &name, const std::string &description) {
    add(name, description, []([[maybe_unused]] const Section &section) -> std::shared_ptr<const Model> {
      if constexpr (std::is_constructible_v<Implementation, const Section &>)
        return std::make_shared<Implementation>(section);
      else
        return std::make_shared<Implementation>();
    });
    return true;
  }

  /// The model that `key` names; null if `fallback` is empty and the key is not set.
  static std::shared_ptr<const Model> read(const Section &section, const std::string &key,
                                           const std::string &fallback, const std::string &help) {
    std::vector<std::string> names;
    for (const auto &entry : factories())
      names.push_back(entry.first);
    const std::string chosen = section.choice(key, fallback, names, help);
    std::shared_ptr<const Model> result;
    for (const auto &[name, factory] : factories()) {
      // The others only declare their keys.
      auto model = factory(section.active_if(name == chosen, remedy_by_setting(key, name)));
      if (name == chosen)
        result = std::move(model);
    }
    return result;
  }

private:
  using Factories = std::map<std::string, Factory>;
  static Factories &factories() {
    static Factories instance;
    return instance;
  }
};

} // namespace khamsin::internal
