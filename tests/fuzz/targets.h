#pragma once

#include <map>
#include <stdexcept>
#include <string>

// Each target gives any bytes to one parser. The parser may accept them or throw an InputError, which the
// target catches; any other exception is a fault. No target opens a file.
namespace khamsin::fuzz {

/// True if the parser accepted the bytes.
using Target = bool (*)(const std::string &bytes);

bool fuzz_prm(const std::string &bytes);
bool fuzz_csv(const std::string &bytes);
bool fuzz_formula(const std::string &bytes);
bool fuzz_msh(const std::string &bytes);

/// By the name of their folder in corpus/.
inline const std::map<std::string, Target> targets{
    {"prm", fuzz_prm}, {"csv", fuzz_csv}, {"formula", fuzz_formula}, {"msh", fuzz_msh}};

inline void require_property(bool holds, const std::string &property) {
  if (!holds)
    throw std::logic_error("This does not hold: " + property);
}

} // namespace khamsin::fuzz
