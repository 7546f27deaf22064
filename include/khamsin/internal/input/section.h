#pragma once

#include <khamsin/internal/input/formula.h>

#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>

namespace khamsin::internal {

/// The finite numbers that a key accepts.
struct Range {
  static constexpr double unbounded = std::numeric_limits<double>::infinity();
  double lower = -unbounded;
  double upper = unbounded;
  bool excludes_lower = false;

  static Range any() { return {}; }
  static Range positive() { return {0, unbounded, true}; }
  static Range above(double lower) { return {lower, unbounded, true}; }
  static Range at_least(double lower) { return {lower, unbounded}; }
  static Range between(double lower, double upper) { return {lower, upper}; }
};

struct SectionNode;

/// A handle to one subsection of a ParameterFile. Reading a key also declares it, with its default and help
/// (which states the unit), so a reader must read all its keys whatever their values.
///
/// Nothing here throws. A bad value is recorded and the default returned; ParameterFile::finish() reports
/// one error, an unknown key before all others, since a misspelling is what makes a key go missing.
class Section {
public:
  using Text = const std::string &;

  Section subsection(Text name) const;
  /// The subsections "KIND NAME", in the order written. While parameters are being documented there is one,
  /// labelled NAME.
  std::vector<Section> labelled_subsections(Text kind) const;
  /// NAME as the user wrote it.
  const std::string &label() const;

  double number(Text key, double fallback, Range range, Text help) const;
  std::optional<double> optional_number(Text key, Range range, Text help) const;
  /// Missing, it is an error.
  double required_number(Text key, Range range, Text help) const;
  std::int64_t integer(Text key, std::int64_t fallback, Range range, Text help) const;
  std::optional<std::int64_t> optional_integer(Text key, Range range, Text help) const;
  bool flag(Text key, bool fallback, Text help) const;
  /// One of `choices`, which are lower case.
  std::string choice(Text key, Text fallback, const std::vector<std::string> &choices, Text help) const;
  /// With an empty fallback, choice() returns an empty string for a key that is not set; so do text(),
  /// path().
  std::string text(Text key, Text fallback, Text help) const;
  /// Absolute; taken relative to the file that sets it.
  std::filesystem::path path(Text key, Text help) const;
  /// The same for a list, separated by commas. A path that holds a comma stands in double quotes.
  std::vector<std::filesystem::path> paths(Text key, Text help) const;
  /// Between `least` and `most` numbers separated by commas; `fallback` may be empty.
  std::vector<double> numbers(Text key, const std::vector<double> &fallback, unsigned least, unsigned most,
                              Range range, Text help) const;
  /// `dim` or three components; a missing z is zero.
  std::optional<Vector3> vector(Text key, unsigned dim, Text help) const;
  /// Between `least` and `most` components. With an empty fallback, a key not set gives an empty Formula.
  Formula formula(Text key, Text fallback, unsigned least, unsigned most, Text help,
                  const std::vector<std::string> &variables = {"x", "y", "z", "t"}) const;

  bool is_set(Text key) const;
  /// Of the key if it is set, else of the subsection.
  Origin origin(Text key = "") const;
  /// Records an error, such as a conflict between two keys.
  void reject(Text key, Text problem) const;
  /// Records a warning, unless this handle is without effect.
  void warn(Text key, Text problem) const;

  /// The same subsection, for keys that act only if `condition` holds. A key that is set, and is read through
  /// no handle with an effect, gets a warning with the `remedy`, such as "set 'Scheme = bdf2'".
  Section effective_if(bool condition, Text remedy) const;
  /// The same for a model or source that may not be chosen. Then its keys are declared and their values
  /// checked, but reject() and required_number() record nothing, and its defaults are not recorded.
  Section active_if(bool condition, Text remedy = "") const;
  Section inactive() const { return active_if(false); }
  bool is_active() const { return active; }

private:
  friend class ParameterFile;
  explicit Section(SectionNode *node) : node(node) {}
  Section at(SectionNode &other) const;

  SectionNode *node;
  bool active = true;
  std::vector<std::string> remedy_steps; ///< all that it would take to give this handle an effect
};

} // namespace khamsin::internal
