#pragma once

#include <khamsin/internal/input/interval_functions.h>

#include <string_view>

namespace khamsin::internal {

/// A formula evaluated on intervals, which muParser cannot do.
class FormulaBounds {
public:
  /// `text` is one component in muParser's spelling, which muParser has accepted.
  FormulaBounds(std::string_view text, std::vector<std::string> variables);

  Interval evaluate(std::span<const Interval> arguments) const { return evaluate(root, arguments); }

private:
  using Index = std::size_t;
  struct Node {
    enum class Kind { constant, variable, function, choice };
    Kind kind;
    std::array<Index, 3> operands{}; ///< for a variable, its place among the arguments
    IntervalFunction function = nullptr;
    double constant = 0;
  };

  Interval evaluate(Index index, std::span<const Interval> arguments) const;

  Index add(const Node &node);
  Index add_constant(double value);
  Index add_function(const std::string &name, Index first, Index second);
  bool take(std::string_view token);
  Index read_choice();
  Index read_operations(unsigned level);
  Index read_signed();
  Index read_operand();
  Index read_call(const std::string &name);

  std::vector<std::string> variables;
  std::string_view rest; ///< of the text, while it is read
  std::vector<Node> nodes;
  Index root;
};

} // namespace khamsin::internal
