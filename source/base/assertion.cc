#include <khamsin/internal/base/assertion.h>

#include <cstdlib>
#include <iostream>
#include <string_view>

namespace khamsin::internal {
namespace {

bool are_assertions_wanted() noexcept {
#ifdef NDEBUG
  const char *value = std::getenv("KHAMSIN_ASSERTIONS");
  return value != nullptr && std::string_view(value) == "1";
#else
  return true;
#endif
}

} // namespace

const bool assertions_are_on = are_assertions_wanted();

void fail_assertion(const char *invariant, const char *file, int line) {
  std::cerr << file << ':' << line << ": Assertion failed: " << invariant
            << ". This is a fault in Khamsin, not in the case.\n";
  std::abort(); // the launcher then ends the other ranks
}

} // namespace khamsin::internal
