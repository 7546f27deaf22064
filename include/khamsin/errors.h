#pragma once

/// \file
/// The two errors that Khamsin throws.

#include <stdexcept>

namespace khamsin {

/// The user's input is at fault. The message names the file, line, key and remedy. Exit status 2.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A run with valid input could not go on. Exit status 1.
class RunError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace khamsin
