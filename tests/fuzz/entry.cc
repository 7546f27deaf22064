#include "targets.h"

#include <cstdint>
#include <cstdlib>

/// What libFuzzer calls. contrib/fuzz names the target in KHAMSIN_FUZZ_TARGET.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  static const char *const name = std::getenv("KHAMSIN_FUZZ_TARGET");
  khamsin::fuzz::targets.at(name != nullptr ? name : "prm")(std::string(data, data + size));
  return 0;
}
