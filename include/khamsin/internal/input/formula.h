#pragma once

#include <khamsin/internal/base/vector3.h>
#include <khamsin/internal/input/origin.h>

#include <memory>
#include <span>

namespace khamsin::internal {

/// All numbers from `lower` to `upper`, which may be infinite.
struct Interval {
  double lower = 0;
  double upper = 0;
};

/// A user's expression with one or more components. Copies share their parser; not thread-safe.
class Formula {
public:
  /// A formula that was not given.
  Formula() = default;
  /// Components are separated by commas outside brackets, or by semicolons. Throws InputError.
  Formula(const std::string &text, Origin origin,
          const std::vector<std::string> &variables = {"x", "y", "z", "t"});

  explicit operator bool() const { return parser != nullptr; }
  unsigned n_components() const;
  bool depends_on(const std::string &variable) const;
  bool is_constant() const;
  const Origin &origin() const { return source; }

  /// `arguments` follow the order of the variables. The result may be NaN or infinite.
  double evaluate(std::span<const double> arguments, unsigned component = 0) const;
  /// Encloses a component's values while each argument stays in its interval, however narrow the
  /// formula's features. The bounds are not tight where a variable appears twice.
  Interval bounds(std::span<const Interval> arguments, unsigned component = 0) const;

  /// For formulas in x, y, z, t. Components that the formula lacks are zero.
  double scalar(const Vector3 &point, double time = 0) const;
  Vector3 vector(const Vector3 &point, double time = 0) const;

private:
  struct Parser;
  std::shared_ptr<Parser> parser;
  Origin source;
};

} // namespace khamsin::internal
