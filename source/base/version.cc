#include <khamsin/version.h>

namespace khamsin {

std::string_view version() {
  return KHAMSIN_VERSION;
}

} // namespace khamsin
