#pragma once

/// \file
/// How a model reads its keys from the case.

#include <array>
#include <limits>
#include <string>
#include <vector>

namespace khamsin::plugin {

/// The numbers that a key accepts, both ends included.
struct Limits {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

/// The subsection of the case that chooses a model. It is valid only within the model's constructor.
///
/// Reading a key also declares it, so a constructor must read all its keys whatever their values. For a bad
/// value the fallback is returned, and the case is then refused with a message that names file and line.
/// `help` should state the unit.
class Parameters {
public:
  virtual ~Parameters() = default;

  /// The value of `key`, or `fallback` if the case does not set it.
  virtual double number(const std::string &key, double fallback, const std::string &help,
                        Limits limits = {}) const = 0;
  /// A list of any length.
  virtual std::vector<double> numbers(const std::string &key, const std::vector<double> &fallback,
                                      const std::string &help, Limits limits = {}) const = 0;
  /// Two or three numbers; a missing z is zero.
  virtual std::array<double, 3> vector(const std::string &key, const std::array<double, 3> &fallback,
                                       const std::string &help) const = 0;
  /// True or false.
  virtual bool flag(const std::string &key, bool fallback, const std::string &help) const = 0;
  /// As the case writes it.
  virtual std::string text(const std::string &key, const std::string &fallback,
                           const std::string &help) const = 0;
  /// The absolute path of a file that the case names; empty if the key is not set.
  virtual std::string path(const std::string &key, const std::string &help) const = 0;

  /// Refuses the case, if the model is chosen. `problem` should give the remedy.
  virtual void reject(const std::string &key, const std::string &problem) const = 0;
  /// Models that are not chosen are constructed too, to declare their keys. They should skip costly work.
  virtual bool is_chosen() const = 0;
};

} // namespace khamsin::plugin
