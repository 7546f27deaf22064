#pragma once

#include <khamsin/internal/input/origin.h>

#include <string_view>

namespace khamsin::internal {

/// The arguments of a GridGenerator function as deal.II writes them: colons part the arguments, semicolons
/// the rows of one, and commas the numbers of a row. Optimised builds of deal.II check few of them, so each
/// is checked here as it is asked for. Throws InputError.
class GeneratorArguments {
public:
  /// `signature` is like "center : radius = 1"; what has a default may be left out or blank.
  GeneratorArguments(const std::string &text, std::string_view generator, std::string_view signature,
                     Origin origin);

  double number(unsigned i) const { return numbers(i, 1)[0]; }
  double positive(unsigned i) const;
  double at_least_zero(unsigned i) const;
  /// A number that must exceed argument `lower`.
  double above(unsigned i, unsigned lower) const;
  unsigned count(unsigned i, unsigned least = 1) const { return counts(i, 1, least)[0]; }
  bool flag(unsigned i) const;
  const std::string &text(unsigned i) const { return values[i]; }

  std::vector<double> numbers(unsigned i, unsigned length) const { return rows(i, 1, length)[0]; }
  std::vector<unsigned> counts(unsigned i, unsigned length, int least = 1) const;
  /// A `length` of 0 allows any.
  std::vector<std::vector<double>> rows(unsigned i, unsigned n_rows, unsigned length) const;
  bool has_rows(unsigned i) const { return values[i].find(';') != std::string::npos; }
  bool is_default(unsigned i) const { return !is_given[i]; }

  void require(bool condition, unsigned i, const std::string &demand) const;

private:
  std::string usage;
  std::vector<std::string> names;
  std::vector<std::string> values;
  std::vector<bool> is_given;
  Origin origin;
};

} // namespace khamsin::internal
