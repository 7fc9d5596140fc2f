#include "common/usage.h"

#include <CLI/CLI.hpp>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "common/version.h"

namespace pfem::common {
namespace {

using Words = std::vector<std::string>;

std::vector<const CLI::App*> commands_of(const CLI::App& app) {
  return app.get_subcommands([](const CLI::App*) { return true; });
}

// It starts with a character of no width, since a line that starts with a dot is a request.
std::string roff(const std::string& text) {
  return "\\&" + absl::StrReplaceAll(text, {{"\\", "\\e"}, {"-", "\\-"}, {"`", "\\(ga"}, {"\n", "\n\\&"}});
}

// CLI11 writes them after the type, as in "TEXT:{text,json}".
Words choices_of(const CLI::Option& option) {
  const std::string type = option.get_type_name();
  const std::size_t open = type.find('{');
  if (open == std::string::npos) return {};
  return absl::StrSplit(type.substr(open + 1, type.find('}') - open - 1), ',');
}

std::string describe_option(const CLI::Option& option) {
  const Words choices = choices_of(option);
  const std::string type = option.get_type_name(), fallback = option.get_default_str();
  const std::string value = choices.empty() ? type.substr(0, type.find(':')) : absl::StrJoin(choices, "|");
  const bool has_value = option.nonpositional() && option.get_type_size() > 0;
  return absl::StrCat(
      ".TP\n\\fB",
      roff(absl::StrReplaceAll(option.get_name(option.get_positional(), option.nonpositional()),
                               {{",", ", "}})),
      "\\fR", has_value ? " \\fI" + roff(value) + "\\fR" : "", "\n",
      roff(option.get_description() + (has_value && !fallback.empty() ? " (default " + fallback + ")" : "")),
      "\n");
}

// Flags that the program itself has are described only there.
std::string describe_commands(const CLI::App& program, const CLI::App& parent, const std::string& path) {
  std::string text;
  for (const CLI::App* command : commands_of(parent)) {
    const std::string name = path + " " + command->get_name();
    std::string arguments, options;
    for (const CLI::Option* option : command->get_options()) {
      if (option->nonpositional() && program.get_option_no_throw(option->get_name()) != nullptr) continue;
      options += describe_option(*option);
      if (!option->get_positional()) continue;
      const std::string word = option->get_name() + (option->get_expected_max() > 1 ? "..." : "");
      arguments += option->get_required() ? " " + word : " [" + word + "]";
    }
    absl::StrAppend(&text, ".SS ", roff(name + arguments), "\n", roff(command->get_description()), ".\n",
                    options, describe_commands(program, *command, name));
  }
  return text;
}

std::string manual_page(const CLI::App& app) {
  const std::string& name = app.get_name();
  const std::string commands = describe_commands(app, app, name);
  std::string page = absl::StrCat(".TH ", absl::AsciiStrToUpper(name), " 1 \"\" \"pfem ", version(),
                                  "\" \"pfem manual\"\n.SH NAME\n", name, " \\- ",
                                  roff(app.get_description()), "\n.SH SYNOPSIS\n.B ", name,
                                  commands.empty() ? "" : "\n[\\fICOMMAND\\fR]", "\n[\\fIOPTIONS\\fR]\n");
  if (!app.get_footer().empty()) absl::StrAppend(&page, ".SH DESCRIPTION\n", roff(app.get_footer()), "\n");
  page += ".SH OPTIONS\n";
  std::string group = "Options";
  for (const CLI::Option* option : app.get_options()) {
    if (std::exchange(group, option->get_group()) != option->get_group()) page += ".SS " + roff(group) + "\n";
    page += describe_option(*option);
  }
  if (!commands.empty()) absl::StrAppend(&page, ".SH COMMANDS\n", commands);
  return page +
         ".SH SEE ALSO\n.BR pfem (1),\n.BR pfemd (1),\nand the manual in share/doc/pfem under the same "
         "prefix.\n";
}

std::vector<const CLI::Option*> flags_of(const CLI::App& command) {
  auto flags = command.get_options([](const CLI::Option* option) { return option->nonpositional(); });
  if (command.get_fallthrough() && command.get_parent() != nullptr)
    std::ranges::copy(flags_of(*command.get_parent()), std::back_inserter(flags));
  return flags;
}

Words candidates(const CLI::App& app, const Words& before, const std::string& word,
                 const Suggestions& suggestions) {
  const CLI::App* command = &app;
  const CLI::Option* awaiting = nullptr;
  for (const std::string& given : before) {
    // Bash splits --flag=value into three words.
    if (given == "=" || std::exchange(awaiting, nullptr) != nullptr) continue;
    for (const CLI::Option* flag : flags_of(*command)) {
      if (flag->check_name(given) && flag->get_type_size() > 0) awaiting = flag;
    }
    for (const CLI::App* next : commands_of(*command)) {
      if (next->get_name() == given) command = next;
    }
  }
  if (awaiting != nullptr) return choices_of(*awaiting);
  Words all;
  if (word.starts_with('-')) {
    for (const CLI::Option* flag : flags_of(*command)) all.push_back(flag->get_name());
  } else if (const auto found = suggestions.find(command->get_name()); found != suggestions.end()) {
    all = found->second;
  } else {
    for (const CLI::App* next : commands_of(*command)) all.push_back(next->get_name());
  }
  return all;
}

}  // namespace

void name_build(CLI::App& app) {
  app.set_version_flag("--version", app.get_name() + " " + build_name(), "Print the version and the build");
}

bool describe_usage(const CLI::App& app, int argc, char** argv, const Suggestions& suggestions) {
  const Words words(argv + std::min(argc, 1), argv + argc);
  if (words == Words{"--manual"}) {
    std::cout << manual_page(app);
    return true;
  }
  if (words.size() < 2 || words[0] != "--complete") return false;
  for (const std::string& candidate :
       candidates(app, {words.begin() + 1, words.end() - 1}, words.back(), suggestions)) {
    if (candidate.starts_with(words.back())) std::cout << candidate << "\n";
  }
  return true;
}

}  // namespace pfem::common
