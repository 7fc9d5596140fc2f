#include "solver/case/yaml_reader.h"

#include <cmath>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "solver/base/text.h"
#include "solver/case/yaml_document.h"

namespace pfem::cases {
namespace {

// Aliases let a small file stand for a huge one. This bounds what is read, counting each use of an alias.
constexpr std::size_t kMostValues = 200'000;
constexpr std::size_t kBytesPerValue = 32;

std::string describe(const YAML::Node& node) {
  if (node.IsScalar()) return quote(node.Scalar());
  if (node.IsNull()) return "nothing";
  return node.IsMap() ? "a map" : "a list";
}

class Reader {
 public:
  Reader(std::string file, Diagnostics& diagnostics) : file_(std::move(file)), diagnostics_(diagnostics) {}

  void read_message(const YAML::Node& node, Message& message, const std::string& key);
  void read_slot(const YAML::Node& node, const Slot& slot, const std::string& key);

 private:
  void place(const std::string& key, const YAML::Mark& mark) {
    diagnostics_.place(key, location_of(file_, mark));
  }
  bool afford(const YAML::Node& node, const std::string& key);
  template <class Visit>
  void for_entries(const YAML::Node& map, const std::string& key, const Visit& visit);
  void read_repeated(const YAML::Node& node, Slot slot, const std::string& key);
  void read_scalar(const YAML::Node& node, const Slot& slot, const std::string& key);

  std::string file_;
  Diagnostics& diagnostics_;
  std::size_t values_ = 0;
};

bool Reader::afford(const YAML::Node& node, const std::string& key) {
  if (values_ > kMostValues || diagnostics_.is_full()) return false;
  values_ += 1 + (node.IsScalar() ? node.Scalar().size() / kBytesPerValue : 0);
  if (values_ <= kMostValues) return true;
  diagnostics_.error(key, absl::StrCat("the case holds more than the limit of ", kMostValues, " values"),
                     "shorten its lists, or use fewer aliases");
  return false;
}

template <class Visit>
void Reader::for_entries(const YAML::Node& map, const std::string& key, const Visit& visit) {
  std::set<std::string> seen;
  for (const auto& entry : map) {
    if (!afford(entry.first, key)) return;
    const std::string name = entry.first.IsScalar() ? printable(entry.first.Scalar(), kLongestKey) : "";
    const std::string entry_key = child_key(key, name);
    place(entry_key, entry.first.Mark());
    if (seen.insert(name).second) {
      visit(name, entry.second, entry_key);
    } else {
      diagnostics_.error(entry_key, "this key appears twice", "remove one, or merge the two");
    }
  }
}

void Reader::read_message(const YAML::Node& node, Message& message, const std::string& key) {
  const Descriptor& type = *message.GetDescriptor();
  if (is_list(type)) return read_slot(node, {&message, type.field(0)}, key);
  if (is_named_value(type)) return read_slot(node, {&message, type.field(1)}, key);
  if (!node.IsMap()) {
    const std::string example = node.IsScalar() && type.FindFieldByName("type") != nullptr
                                    ? "type: " + printable(node.Scalar(), kLongestKey)
                                    : keys_of(type)[0] + ": ...";
    return diagnostics_.error(key, "expected keys and values, found " + describe(node),
                              "write {" + example + "}");
  }
  std::set<const FieldDescriptor*> seen;
  for_entries(node, key, [&](const std::string& name, const YAML::Node& value, const std::string& entry_key) {
    const std::optional<Slot> slot = find_field(message, name, entry_key, diagnostics_);
    if (!slot) return;
    if (!seen.insert(slot->field).second) {
      return diagnostics_.error(entry_key, "this key appears twice", "remove one, or merge the two");
    }
    if (const auto* choice = slot->field->real_containing_oneof()) {
      if (const FieldDescriptor* taken =
              slot->owner->GetReflection()->GetOneofFieldDescriptor(*slot->owner, choice)) {
        return diagnostics_.error(entry_key, quote(name) + " cannot go with " + quote(taken->name()),
                                  "give each an entry of its own");
      }
    }
    // An empty section is one whose entries were all commented out.
    if (value.IsNull() && key.empty() && slot->field->message_type() != nullptr) return;
    // Faults found later are reported under the key's own spelling.
    const std::string field_key = child_key(key, slot->field->name());
    if (field_key != entry_key) place(field_key, value.Mark());
    read_slot(value, *slot, field_key);
  });
}

void Reader::read_slot(const YAML::Node& node, const Slot& slot, const std::string& key) {
  if (!afford(node, key)) return;
  const auto& access = *slot.owner->GetReflection();
  if (slot.field->is_repeated() && slot.index < 0) return read_repeated(node, slot, key);
  if (slot.field->message_type() == nullptr) return read_scalar(node, slot, key);
  read_message(node,
               slot.index < 0 ? *access.MutableMessage(slot.owner, slot.field)
                              : *access.MutableRepeatedMessage(slot.owner, slot.field, slot.index),
               key);
}

void Reader::read_repeated(const YAML::Node& node, Slot slot, const std::string& key) {
  if (is_map_by_name(*slot.field)) {
    if (!node.IsMap()) {
      return diagnostics_.error(key, "expected a map by name, found " + describe(node),
                                "write each entry as NAME: {...}, without a dash");
    }
    return for_entries(node, key,
                       [&](const std::string& name, const YAML::Node& value, const std::string& entry_key) {
                         slot.index = add_item(slot, name);
                         read_slot(value, slot, entry_key);
                       });
  }
  if (!node.IsSequence()) {
    return diagnostics_.error(key, "expected a list, found " + describe(node),
                              slot.field->message_type() != nullptr
                                  ? "start each entry with a dash"
                                  : "write one value per axis, as in [0, 1]");
  }
  for (const YAML::Node& item : node) {
    if (values_ > kMostValues) return;
    slot.index = add_item(slot);
    place(item_key(key, slot.index), item.Mark());
    read_slot(item, slot, item_key(key, slot.index));
  }
}

void Reader::read_scalar(const YAML::Node& node, const Slot& slot, const std::string& key) {
  const auto& access = *slot.owner->GetReflection();
  const auto& [owner, field, index] = slot;
  if (!node.IsScalar()) {
    return diagnostics_.error(
        key, "expected a single value, found " + describe(node),
        node.IsNull() ? "give a value, or remove the key" : "put a formula in double quotes");
  }
  const std::string& text = node.Scalar();
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_STRING) {
    const std::string line = printable(absl::StrReplaceAll(text, {{"\n", " "}, {"\t", " "}}), text.size());
    return index < 0 ? access.SetString(owner, field, line)
                     : access.SetRepeatedString(owner, field, index, line);
  }
  if (const auto* choices = field->enum_type()) {
    std::vector<std::string> keywords;
    for (int i = 1; i < choices->value_count(); ++i) {
      keywords.push_back(keyword(*choices->value(i)));
      if (keywords.back() == absl::AsciiStrToLower(absl::StripAsciiWhitespace(text))) {
        return access.SetEnum(owner, field, choices->value(i));
      }
    }
    return diagnostics_.error(key, "unknown " + field->name() + " " + quote(text), suggest(text, keywords));
  }
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_BOOL) {
    bool truth = false;
    const YAML::Node word(absl::AsciiStrToLower(absl::StripAsciiWhitespace(text)));
    if (YAML::convert<bool>::decode(word, truth)) return access.SetBool(owner, field, truth);
    return diagnostics_.error(key, "expected true or false, found " + quote(text), "write one of the two");
  }
  const std::optional<double> number = parse_number(text);
  if (!number) {
    return diagnostics_.error(key, "expected a number, found " + quote(text),
                              text.find(',') != std::string::npos
                                  ? "use a decimal point, and no thousands separators"
                                  : "write a plain finite number in SI units, such as 0.5 or 1e-3");
  }
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    return index < 0 ? access.SetDouble(owner, field, *number)
                     : access.SetRepeatedDouble(owner, field, index, *number);
  }
  if (*number != std::floor(*number) || std::abs(*number) > 1e9) {
    return diagnostics_.error(key, "expected a whole number, found " + quote(text), "write one such as 6");
  }
  access.SetInt32(owner, field, static_cast<int>(*number));
}

}  // namespace

void read_yaml(const std::string& text, const std::string& file, v1::Case& message,
               Diagnostics& diagnostics) {
  const std::optional<YAML::Node> root = parse_document(text, file, "", diagnostics);
  if (!root) return;
  diagnostics.place("", location_of(file, root->Mark()));
  if (!root->IsMap()) {
    return diagnostics.error("", "expected a case, found " + describe(*root),
                             "start from `pfem example dam-break`");
  }
  Reader(file, diagnostics).read_message(*root, message, "");
}

void read_override_value(const YAML::Node& value, const Slot& slot, const std::string& key,
                         Diagnostics& diagnostics) {
  Reader(kOverrideFile, diagnostics).read_slot(value, slot, key);
}

}  // namespace pfem::cases
