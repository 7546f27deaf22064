#include <khamsin/internal/input/formula_bounds.h>

#include <khamsin/internal/input/spelling.h>

#include <algorithm>
#include <charconv>
#include <numbers>

namespace khamsin::internal {

FormulaBounds::FormulaBounds(std::string_view text, std::vector<std::string> variables)
    : variables(std::move(variables)), rest(text), root(read_choice()) {}

Interval FormulaBounds::evaluate(Index index, std::span<const Interval> arguments) const {
  const Node &node = nodes[index];
  const auto operand = [&](unsigned i) { return evaluate(node.operands[i], arguments); };
  if (node.kind == Node::Kind::constant)
    return {node.constant, node.constant};
  if (node.kind == Node::Kind::variable)
    return arguments[node.operands[0]];
  const Interval first = operand(0);
  if (node.kind == Node::Kind::function)
    return node.function(first, node.operands[1] == node.operands[0] ? first : operand(1));
  const Interval truth = truth_of(first);
  return truth.lower == truth.upper ? operand(truth.lower == 1 ? 1 : 2) : hull(operand(1), operand(2));
}

FormulaBounds::Index FormulaBounds::add(const Node &node) {
  nodes.push_back(node);
  return nodes.size() - 1;
}

FormulaBounds::Index FormulaBounds::add_constant(double value) {
  return add({Node::Kind::constant, {}, nullptr, value});
}

FormulaBounds::Index FormulaBounds::add_function(const std::string &name, Index first, Index second) {
  return add({Node::Kind::function, {first, second}, interval_function(name)});
}

bool FormulaBounds::take(std::string_view token) {
  rest = trim(rest);
  if (!rest.starts_with(token))
    return false;
  rest.remove_prefix(token.size());
  return true;
}

FormulaBounds::Index FormulaBounds::read_choice() {
  const Index condition = read_operations(0);
  if (!take("?"))
    return condition;
  const Index is_true = add_function("!=", condition, add_constant(0)), if_true = read_choice();
  take(":");
  return add({Node::Kind::choice, {is_true, if_true, read_choice()}});
}

FormulaBounds::Index FormulaBounds::read_operations(unsigned level) {
  static const std::vector<std::vector<std::string>> signs_by_precedence{
      {"|"}, {"&"}, {"<=", ">=", "==", "!=", "<", ">"}, {"+", "-"}, {"*", "/"}};
  if (level == signs_by_precedence.size())
    return read_signed();
  const std::vector<std::string> &signs = signs_by_precedence[level];
  for (Index left = read_operations(level + 1);;) {
    const auto sign = std::find_if(signs.begin(), signs.end(), [this](const auto &s) { return take(s); });
    if (sign == signs.end())
      return left;
    left = add_function(*sign, left, read_operations(level + 1));
  }
}

FormulaBounds::Index FormulaBounds::read_signed() {
  if (take("+"))
    return read_signed();
  if (take("-")) {
    const Index zero = add_constant(0);
    return add_function("-", zero, read_signed());
  }
  const Index base = read_operand();
  return take("^") ? add_function("^", base, read_signed()) : base;
}

FormulaBounds::Index FormulaBounds::read_operand() {
  if (take("(")) {
    const Index inner = read_choice();
    take(")");
    return inner;
  }
  if (!rest.empty() && is_digit(rest[0])) {
    double value = 0;
    rest.remove_prefix(std::from_chars(rest.data(), rest.data() + rest.size(), value).ptr - rest.data());
    return add_constant(value);
  }
  const std::string name(rest.substr(0, rest.find_first_of(" +-*/^<>=!&|?:(),")));
  rest.remove_prefix(name.size());
  if (const auto variable = std::find(variables.begin(), variables.end(), name); variable != variables.end())
    return add({Node::Kind::variable, {static_cast<Index>(variable - variables.begin())}});
  return take("(") ? read_call(name) : add_constant(name == "_e" ? std::numbers::e : std::numbers::pi);
}

FormulaBounds::Index FormulaBounds::read_call(const std::string &name) {
  std::vector<Index> operands{read_choice()};
  while (take(","))
    operands.push_back(read_choice());
  take(")");
  if (name == "if")
    return add({Node::Kind::choice, {operands.at(0), operands.at(1), operands.at(2)}});
  const bool is_sum = name == "sum" || name == "avg";
  Index result = operands[0];
  if (operands.size() == 1 && !is_sum)
    return add_function(name, result, result);
  for (std::size_t i = 1; i < operands.size(); ++i)
    result = add_function(is_sum ? "+" : name, result, operands[i]);
  return name == "avg" ? add_function("/", result, add_constant(static_cast<double>(operands.size())))
                       : result;
}

} // namespace khamsin::internal
