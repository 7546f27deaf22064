#pragma once

#include <khamsin/errors.h>

#include <gtest/gtest.h>

namespace khamsin::internal {

/// Expects `action` to throw an InputError whose message holds all `parts`.
template <typename Action>
void expect_input_error(const Action &action, const std::vector<std::string> &parts) {
  try {
    action();
    ADD_FAILURE() << "Expected an error with: " << parts.back();
  } catch (const InputError &error) {
    for (const std::string &part : parts)
      EXPECT_NE(std::string(error.what()).find(part), std::string::npos)
          << error.what() << "\nlacks " << part;
  }
}

} // namespace khamsin::internal
