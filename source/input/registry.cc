#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {

ModelCatalogue &model_catalogue() {
  static ModelCatalogue catalogue;
  return catalogue;
}

} // namespace khamsin::internal
