#pragma once

namespace khamsin::internal {

/// True in debug builds, and in any build if the environment has KHAMSIN_ASSERTIONS=1. A switch at run time
/// lets the tests and a user's bug report check the very code that runs, without a second build.
extern const bool assertions_are_on;

/// Reports a broken invariant and ends all ranks.
[[noreturn]] void fail_assertion(const char *invariant, const char *file, int line);

} // namespace khamsin::internal

/// `condition` is evaluated only while assertions are on. `invariant` says what must hold.
#define KHAMSIN_ASSERT(condition, invariant)                                                                 \
  (!::khamsin::internal::assertions_are_on || (condition)                                                    \
       ? void()                                                                                              \
       : ::khamsin::internal::fail_assertion(invariant, __FILE__, __LINE__))
