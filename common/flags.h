// The kinds of flag that pfem and pfemd share. Only their command-line definitions include this.
#pragma once

#include <CLI/CLI.hpp>

#include "absl/strings/ascii.h"
#include "common/quantities.h"
#include "pfem/v1/admin_service.pb.h"

namespace pfem::common {

// `parse` gives an optional value.
template <class Target, class Parse>
CLI::Option* add_parsed(CLI::App& app, const std::string& name, Target& target, const std::string& help,
                        Parse parse, const std::string& expected) {
  const auto take = [=, &target](const std::string& text) {
    const auto value = parse(text);
    if (!value) throw CLI::ValidationError(name, "expected " + expected + ", not '" + text + "'");
    target = *value;
  };
  return app.add_option_function<std::string>(name, take, help);
}

template <class Target>
CLI::Option* add_size(CLI::App& app, const std::string& name, Target& bytes, const std::string& help) {
  return add_parsed(app, name, bytes, help, parse_bytes, "a size such as 500MB or 2GB")->type_name("SIZE");
}

template <class Target>
CLI::Option* add_duration(CLI::App& app, const std::string& name, Target& seconds, const std::string& help) {
  return add_parsed(app, name, seconds, help, parse_seconds, "seconds, or a time such as 15m, 2h or 30d")
      ->type_name("TIME");
}

inline CLI::Option* add_role(CLI::App& app, v1::Role& role, const std::string& help) {
  const auto parse = [](const std::string& text) {
    v1::Role named = v1::ROLE_UNSPECIFIED;
    return v1::Role_Parse(absl::AsciiStrToUpper(text), &named) ? std::optional(named) : std::nullopt;
  };
  return add_parsed(app, "--role", role, help, parse, "viewer, submitter or admin")->type_name("ROLE");
}

}  // namespace pfem::common
