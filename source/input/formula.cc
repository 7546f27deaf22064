#include <khamsin/internal/input/formula.h>

#include <khamsin/internal/input/components.h>
#include <khamsin/internal/input/formula_bounds.h>
#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>
#include <muParser.h>

#include <algorithm>
#include <numbers>
#include <set>

namespace khamsin::internal {
namespace {

/// deal.II's FunctionParser rounds a condition to the nearest integer.
bool is_true(double condition) {
  return std::round(condition) != 0;
}

void define_vocabulary(mu::Parser &parser) {
  parser.ClearConst(); // muParser's own pi has only 13 digits
  parser.DefineConst("pi", std::numbers::pi);
  parser.DefineConst("_pi", std::numbers::pi);
  parser.DefineConst("_e", std::numbers::e);
  parser.DefineOprt(
      "|", +[](double a, double b) { return double(is_true(a) || is_true(b)); }, mu::prLOR);
  parser.DefineOprt(
      "&", +[](double a, double b) { return double(is_true(a) && is_true(b)); }, mu::prLAND);
  parser.DefineFun(
      "if", +[](double condition, double a, double b) { return is_true(condition) ? a : b; });
  parser.DefineFun(
      "pow", +[](double base, double exponent) { return std::pow(base, exponent); });
  const std::pair<const char *, double (*)(double)> functions[] = {
      {"int", [](double x) { return std::round(x); }},   {"ceil", [](double x) { return std::ceil(x); }},
      {"floor", [](double x) { return std::floor(x); }}, {"cot", [](double x) { return 1 / std::tan(x); }},
      {"csc", [](double x) { return 1 / std::sin(x); }}, {"sec", [](double x) { return 1 / std::cos(x); }},
      {"log", [](double x) { return std::log(x); }},     {"erf", [](double x) { return std::erf(x); }},
      {"erfc", [](double x) { return std::erfc(x); }}};
  for (const auto &[name, function] : functions)
    parser.DefineFun(name, function);
}

/// Rewrites one component in muParser's spelling, and refuses what muParser would misread.
class FormulaTranslator {
public:
  FormulaTranslator(const mu::Parser &parser, const std::vector<std::string> &variables, const Origin &origin)
      : names(variables), variable_list(comma_separated(variables)), origin(origin) {
    for (const auto &entry : parser.GetConst())
      names.push_back(entry.first);
    for (const auto &entry : parser.GetFunDef())
      if (entry.first != "rnd")
        names.push_back(entry.first);
  }

  std::string translate(std::string_view text) {
    std::string result;
    for (rest = text; !rest.empty(); rest = trim(rest)) {
      if (is_digit(rest[0]) || rest[0] == '.')
        result += " " + take_number();
      else if (is_letter(rest[0]))
        result += " " + take_name();
      else
        result += take_operator(); // with no space: muParser allows none before a function's bracket
    }
    return result;
  }

private:
  static bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

  std::string take(std::size_t length) {
    std::string token(rest.substr(0, length));
    rest.remove_prefix(token.size());
    return token;
  }

  std::string take_number() {
    std::string token = take(rest.find_first_not_of("0123456789."));
    if (rest.find_first_of("eEdD") == 0) {
      token += take(rest.find_first_of("+-") == 1 ? 2 : 1);
      token += take(rest.find_first_not_of("0123456789"));
    }
    const auto value = parse_number(token);
    if (!value)
      origin.fail(fmt::format("{} is not a finite number.", in_quotes(token)));
    return fmt::format("{}", *value);
  }

  std::string take_name() {
    std::size_t length = 0;
    while (length < rest.size() && (is_letter(rest[length]) || is_digit(rest[length])))
      ++length;
    std::string word = take(length);
    if (std::find(names.begin(), names.end(), word) != names.end())
      return word;
    const std::string plain = folded(word);
    for (const std::string &name : names)
      if (folded(name) == plain && plain != "t") // temperature must not turn into time, nor the reverse
        return name;
    if (plain == "rand" || plain == "rand_seed" || plain == "rnd")
      origin.fail("Formulas have no random numbers, because a run must be reproducible.");
    origin.fail(fmt::format("Unknown name {} in the formula. {}{}", in_quotes(word), suggest(word, names),
                            variable_list.empty() ? "" : " The variables are: " + variable_list + "."));
  }

  std::string take_operator() {
    constexpr std::pair<std::string_view, const char *> spellings[] = {
        {"&&", "&"}, {"||", "|"}, {"**", "^"}, {"==", "=="}, {"!=", "!="}, {"<=", "<="}, {">=", ">="}};
    for (const auto &[written, meant] : spellings)
      if (rest.starts_with(written)) {
        rest.remove_prefix(written.size());
        return meant;
      }
    if (rest[0] == '=')
      origin.fail("A formula cannot assign with '='. Compare with '=='.");
    if (rest.find_first_of("+-*/^<>&|?:(),") != 0)
      origin.fail(fmt::format("Unexpected character at the start of {} in the formula.", in_quotes(rest)));
    return take(1);
  }

  std::vector<std::string> names;
  std::string variable_list;
  const Origin &origin;
  std::string_view rest;
};

} // namespace

struct Formula::Parser {
  struct Component {
    std::unique_ptr<mu::Parser> expression; ///< null for a constant
    double constant = 0;
    std::string text;
    std::optional<FormulaBounds> bounds{}; ///< made when first needed
  };

  void add_component(const std::string &text, const std::vector<std::string> &variables,
                     const Origin &origin) {
    auto expression = std::make_unique<mu::Parser>();
    define_vocabulary(*expression);
    for (std::size_t i = 0; i < variables.size(); ++i)
      expression->DefineVar(variables[i], &arguments[i]);
    const std::string translated = FormulaTranslator(*expression, variables, origin).translate(text);
    expression->SetExpr(translated);
    const mu::varmap_type used = expression->GetUsedVar();
    const double value = expression->Eval();
    if (used.empty() && !std::isfinite(value))
      origin.fail(fmt::format("{} is not a finite number.", in_quotes(text)));
    for (const auto &entry : used)
      used_variables.insert(entry.first);
    components.push_back({used.empty() ? nullptr : std::move(expression), value, translated});
  }

  std::vector<double> arguments; ///< muParser holds pointers to these
  std::vector<Component> components;
  std::set<std::string> used_variables;
  std::vector<std::string> variable_names;
};

Formula::Formula(const std::string &text, Origin origin, const std::vector<std::string> &variables)
    : parser(std::make_shared<Parser>()), source(std::move(origin)) {
  parser->arguments.resize(variables.size());
  parser->variable_names = variables;
  for (const std::string &component : split_components(text, source)) {
    try {
      parser->add_component(component, variables, source);
    } catch (const mu::ParserError &error) {
      // muParser's positions refer to the translated text.
      std::string reason = error.GetMsg();
      for (const char *tail : {" found at ", " at expression position", " at position", "."})
        if (const std::size_t start = reason.rfind(tail); start != std::string::npos && reason.back() != '"')
          reason.erase(start);
      source.fail(fmt::format("Cannot read the formula {}: {}.", in_quotes(component), reason));
    }
  }
}

unsigned Formula::n_components() const {
  return parser ? parser->components.size() : 0;
}

bool Formula::depends_on(const std::string &variable) const {
  return parser && parser->used_variables.contains(variable);
}

bool Formula::is_constant() const {
  return !parser || parser->used_variables.empty();
}

double Formula::evaluate(std::span<const double> arguments, unsigned component) const {
  if (component >= n_components())
    return 0;
  const Parser::Component &chosen = parser->components[component];
  if (!chosen.expression)
    return chosen.constant;
  std::copy_n(arguments.begin(), std::min(arguments.size(), parser->arguments.size()),
              parser->arguments.begin());
  return chosen.expression->Eval();
}

Interval Formula::bounds(std::span<const Interval> arguments, unsigned component) const {
  if (component >= n_components())
    return {};
  Parser::Component &chosen = parser->components[component];
  if (!chosen.bounds)
    chosen.bounds.emplace(chosen.text, parser->variable_names);
  return chosen.bounds->evaluate(arguments);
}

double Formula::scalar(const Vector3 &point, double time) const {
  const double arguments[] = {point[0], point[1], point[2], time};
  return evaluate(arguments);
}

Vector3 Formula::vector(const Vector3 &point, double time) const {
  const double arguments[] = {point[0], point[1], point[2], time};
  return {evaluate(arguments, 0), evaluate(arguments, 1), evaluate(arguments, 2)};
}

} // namespace khamsin::internal
