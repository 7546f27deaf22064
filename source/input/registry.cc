#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {

ModelCatalogue &model_catalogue() {
  static ModelCatalogue catalogue;
  return catalogue;
}

std::string remedy_by_setting(const std::string &key, const std::string &value) {
  return "set '" + key + " = " + value + "'";
}

} // namespace khamsin::internal
