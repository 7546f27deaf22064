#include <khamsin/internal/input/prm_syntax.h>

#include <khamsin/internal/input/spelling.h>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace khamsin::internal {
namespace {

constexpr unsigned max_include_depth = 16;
constexpr unsigned max_included_files = 1000;
constexpr unsigned max_subsection_depth = 16;

/// Appends `line` up to its comment, still escaped. True if it ends in a backslash that continues it.
bool append_without_comment(std::string_view line, std::string &statement) {
  std::size_t end = 0;
  while (end < line.size() && line[end] != '#')
    end += line[end] == '\\' ? 2 : 1;
  line = trim(line.substr(0, end));
  const std::size_t n_final_backslashes = line.size() - (line.find_last_not_of('\\') + 1);
  const bool continues = n_final_backslashes % 2 == 1;
  statement += line.substr(0, line.size() - std::size_t(continues));
  return continues;
}

/// The byte that "\{0a}" at the start of `text` stands for, or zero.
char escaped_byte(std::string_view text) {
  unsigned char byte = 0;
  const bool is_escape = text.size() >= 5 && text.starts_with("\\{") && text[4] == '}' &&
                         std::from_chars(&text[2], &text[4], byte, 16).ptr == &text[4];
  return is_escape ? char(byte) : '\0';
}

/// Other backslashes stay, as in a Windows path.
std::string unescape_prm(std::string_view text) {
  std::string result;
  for (text = trim(text); !text.empty();) {
    if (const char byte = escaped_byte(text)) {
      result += byte;
      text.remove_prefix(5);
      continue;
    }
    if (text.starts_with("\\#") || text.starts_with("\\\\"))
      text.remove_prefix(1);
    result += text.front();
    text.remove_prefix(1);
  }
  return result;
}

SectionNode &open_subsection(SectionNode &parent, const std::string &name, const Origin &origin,
                             std::size_t depth) {
  if (name.empty())
    origin.fail("A subsection needs a name.");
  if (depth > max_subsection_depth)
    origin.fail(fmt::format("Subsections nest deeper than the limit of {}. Is an 'end' missing?",
                            max_subsection_depth));
  SectionNode &node = parent.child(name);
  if (!std::exchange(node.is_written, true))
    node.origin = {origin.file, origin.line, node.origin.key};
  return node;
}

/// What the parsers of a file and of all that it includes share.
struct PrmIncludes {
  const IncludeOpener &open;
  unsigned count = 0;
};

/// Reads one file, and through further instances those that it includes.
class PrmParser {
public:
  PrmParser(TextReader reader, SectionNode &section, const PrmParser *includer, PrmIncludes &includes)
      : reader(std::move(reader)), includes(includes), current(&section),
        include_depth(includer != nullptr ? includer->include_depth + 1 : 0),
        outer_depth(includer != nullptr ? includer->outer_depth + includer->open.size() : 0),
        folder((std::filesystem::current_path() / this->reader.origin().file).parent_path()) {}

  void parse() {
    for (std::string statement; next_statement(statement);)
      if (!trim(statement).empty())
        execute(statement);
    if (!open.empty())
      open.back().origin.fail(fmt::format("Subsection {} has no 'end'. Add one.", in_quotes(current->name)));
  }

private:
  struct OpenSubsection {
    SectionNode *parent;
    Origin origin;
  };

  bool next_statement(std::string &statement) {
    statement.clear();
    std::string line;
    if (!reader.next_line(line))
      return false;
    start = reader.origin();
    while (append_without_comment(line, statement)) {
      if (statement.size() > TextReader::max_line_bytes)
        start.fail(fmt::format("The line is longer than the limit of {} bytes.", TextReader::max_line_bytes));
      if (!reader.next_line(line))
        start.fail("The last line ends in '\\', but nothing follows to continue it.");
    }
    return true;
  }

  void execute(std::string_view statement) {
    const auto [word, rest] = split_first_word(statement);
    const std::string keyword = folded(word);
    if (keyword == "set")
      set(rest);
    else if (keyword == "subsection")
      begin_subsection(rest);
    else if (keyword == "end")
      end_subsection(rest);
    else if (keyword == "include")
      include(rest);
    else if (statement.find('=') != std::string_view::npos)
      start.fail(fmt::format("Cannot read {}. Write 'set Key = value'.", in_quotes(statement)));
    else
      start.fail(fmt::format("A line cannot start with {}. {}", in_quotes(word),
                             suggest(keyword, {"set", "subsection", "end", "include"})));
  }

  void set(std::string_view assignment) {
    const std::size_t equals = assignment.find('=');
    const std::string key = with_plain_spaces(assignment.substr(0, equals));
    if (equals == std::string_view::npos || key.empty())
      start.fail(fmt::format("Cannot read {}. Write 'set Key = value'.", in_quotes(assignment)));
    const Origin origin{start.file, start.line, current->path_of(key)};
    WrittenValue &value = current->values[folded(key)];
    if (const auto [earlier, is_new] = lines_of_values.emplace(&value, start.line); !is_new)
      origin.fail(fmt::format("The key is set twice, here and on line {}. Remove one.", earlier->second));
    value = {key, unescape_prm(assignment.substr(equals + 1)), origin, folder, {}};
  }

  void begin_subsection(std::string_view name) {
    open.push_back({current, start});
    current =
        &open_subsection(*current, unescape_prm(with_plain_spaces(name)), start, outer_depth + open.size());
  }

  void end_subsection(std::string_view rest) {
    if (!rest.empty())
      start.fail(
          fmt::format("Unexpected {} after 'end'. To set a key, write 'set Key = value'.", in_quotes(rest)));
    if (open.empty())
      start.fail("This 'end' closes no subsection. Remove it.");
    current = open.back().parent;
    open.pop_back();
  }

  void include(std::string_view name) {
    if (name.empty())
      start.fail("'include' needs the name of a file.");
    if (include_depth == max_include_depth)
      start.fail(fmt::format("Includes nest deeper than the limit of {}. Does a file include itself?",
                             max_include_depth));
    if (++includes.count > max_included_files)
      start.fail(fmt::format("The case includes more than the limit of {} files.", max_included_files));
    PrmParser(includes.open(unescape_prm(name), folder, start), *current, this, includes).parse();
  }

  TextReader reader;
  PrmIncludes &includes;
  SectionNode *current;
  unsigned include_depth;
  std::size_t outer_depth; ///< of the subsections open in the including files
  std::filesystem::path folder;
  Origin start; ///< of the current statement
  std::vector<OpenSubsection> open;
  std::map<const WrittenValue *, unsigned> lines_of_values;
};

} // namespace

TextReader open_included_file(const std::string &name, const std::filesystem::path &folder,
                              const Origin &named_by) {
  return TextReader::open(resolve_path(name, folder), named_by);
}

void parse_prm(TextReader reader, SectionNode &section, const IncludeOpener &open) {
  PrmIncludes includes{open};
  PrmParser(std::move(reader), section, nullptr, includes).parse();
}

void parse_override(const std::string &assignment, SectionNode &root) {
  const Origin command_line{"--set", 0, ""};
  const std::size_t equals = assignment.find('=');
  const std::string_view path = std::string_view(assignment).substr(0, equals);
  SectionNode *section = &root;
  std::string name;
  for (std::size_t i = 0, depth = 0; i < path.size(); ++i) {
    if (path[i] == '/')
      section = &open_subsection(*section, with_plain_spaces(std::exchange(name, "")), command_line, ++depth);
    else
      name += path[path.substr(i).starts_with("\\/") ? ++i : i];
  }
  const std::string key = with_plain_spaces(name);
  if (equals == std::string::npos || key.empty())
    command_line.fail(
        fmt::format("Cannot read {}. Write \"Subsection/Key = value\".", in_quotes(assignment)));
  section->values[folded(key)] = {key,
                                  std::string(trim(assignment.substr(equals + 1))),
                                  {command_line.file, 0, section->path_of(key)},
                                  std::filesystem::current_path(),
                                  {}};
}

std::string escape_for_prm(std::string_view text) {
  const bool is_fragile = !is_utf8(text) || trim(text).size() != text.size();
  std::string result;
  for (const unsigned char c : text) {
    if (c < ' ' || (is_fragile && (c == ' ' || c >= 0x80))) {
      result += fmt::format("\\{{{:02x}}}", unsigned(c));
      continue;
    }
    if (c == '#' || c == '\\')
      result += '\\';
    result += char(c);
  }
  return result;
}

std::filesystem::path resolve_path(std::string_view text, const std::filesystem::path &folder) {
  if (text.size() > 2 && text.front() == '"' && text.back() == '"')
    text = text.substr(1, text.size() - 2);
  std::error_code error;
  std::filesystem::path path = folder / text;
  if (!std::filesystem::exists(path, error)) {
    std::string with_slashes(text);
    std::replace(with_slashes.begin(), with_slashes.end(), '\\', '/');
    if (std::filesystem::exists(folder / with_slashes, error))
      path = folder / with_slashes;
  }
  if (std::find(path.begin(), path.end(), "..") == path.end())
    return path.lexically_normal();
  // Only the file system knows where ".." leads after a symbolic link.
  const std::filesystem::path parent = std::filesystem::weakly_canonical(path.parent_path(), error);
  return error ? path : parent / path.filename();
}

} // namespace khamsin::internal
