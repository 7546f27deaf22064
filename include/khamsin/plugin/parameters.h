#pragma once

/// \file
/// How a model reads its keys from the case.

#include <array>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace khamsin::plugin {

/// The numbers that a key accepts, both ends included.
struct Limits {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();

  /// Any number above zero.
  static constexpr Limits positive() { return {std::numeric_limits<double>::denorm_min()}; }
};

/// A formula that the case gives. A model may keep it.
class CaseFormula {
public:
  virtual ~CaseFormula() = default;
  virtual unsigned n_components() const = 0;
  virtual bool depends_on(const std::string &variable) const = 0;
  /// `arguments` follow the order of the variables. The result may be NaN or infinite.
  virtual double evaluate(const double *arguments, unsigned component = 0) const = 0;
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

  // Since interface 2. These have bodies only so that a stand-in written for interface 1 still compiles.

  /// Empty if the case does not set the key.
  virtual std::optional<double> optional_number(const std::string & /*key*/, const std::string & /*help*/,
                                                Limits /*limits*/ = {}) const {
    lacks("optional_number");
  }
  /// The case must set the key if it chooses the model.
  virtual double required_number(const std::string & /*key*/, const std::string & /*help*/,
                                 Limits /*limits*/ = {}) const {
    lacks("required_number");
  }
  /// A whole number.
  virtual long long integer(const std::string & /*key*/, long long /*fallback*/, const std::string & /*help*/,
                            Limits /*limits*/ = {}) const {
    lacks("integer");
  }
  /// A formula in `variables`, with `least` to `most` components. Null if the key is not set, or is bad, and
  /// `fallback` is empty.
  virtual std::shared_ptr<const CaseFormula> formula(const std::string & /*key*/,
                                                     const std::string & /*fallback*/,
                                                     const std::string & /*help*/,
                                                     const std::vector<std::string> & /*variables*/,
                                                     unsigned /*least*/ = 1, unsigned /*most*/ = 1) const {
    lacks("formula");
  }
  /// Whether the case sets the key. This does not declare it.
  virtual bool is_set(const std::string & /*key*/) const { lacks("is_set"); }
  /// Warns the user, if the model is chosen.
  virtual void warn(const std::string & /*key*/, const std::string & /*problem*/) const { lacks("warn"); }
  /// "file:line: key: ", to start the message of an InputError that the model throws later.
  virtual std::string origin(const std::string & /*key*/) const { lacks("origin"); }

private:
  [[noreturn]] static void lacks(const char *function) {
    throw std::logic_error(std::string("These Parameters do not implement ") + function + "().");
  }
};

} // namespace khamsin::plugin
