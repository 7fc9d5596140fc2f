#include "solver/case/yaml_reader.h"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <cmath>
#include <set>
#include <sstream>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "solver/base/text.h"
#include "solver/case/schema.h"

namespace pfem::cases {
namespace {

// Aliases let a small file stand for a huge one. This bounds what is read, counting each use of an alias.
constexpr std::size_t kMostValues = 200'000;
constexpr std::size_t kBytesPerValue = 32;
constexpr std::size_t kLongestKey = 200;
constexpr const char* kOverrideFile = "--set";

std::string describe(const YAML::Node& node) {
  if (node.IsScalar()) return quote(node.Scalar());
  if (node.IsNull()) return "nothing";
  return node.IsMap() ? "a map" : "a list";
}

// JSON writes a character beyond U+FFFF as two \u escapes, where YAML wants one \U.
std::string join_surrogates(const std::string& text) {
  if (!absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "{")) return text;
  const auto unit_at = [&](std::size_t at) {
    unsigned unit = 0;
    const bool is_escape = at + 6 <= text.size() && text.compare(at, 2, "\\u") == 0;
    return is_escape && absl::SimpleHexAtoi(text.substr(at + 2, 4), &unit) ? unit : 0;
  };
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    const unsigned high = unit_at(at) - 0xD800;
    const unsigned low = unit_at(at + 6) - 0xDC00;
    const bool is_pair = high < 0x400 && low < 0x400;
    const std::size_t length = is_pair ? 12 : (text[at] == '\\' ? 2 : 1);
    result += is_pair ? absl::StrFormat("\\U%08X", 0x10000 + (high << 10) + low) : text.substr(at, length);
    at += length;
  }
  return result;
}

// The keys that a message takes. An entry of a map by name has its name outside.
std::vector<std::string> keys_of(const Descriptor& type) {
  std::vector<std::string> keys;
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    if (is_inlined(field)) {
      for (int k = 0; k < field.message_type()->field_count(); ++k)
        keys.push_back(field.message_type()->field(k)->name());
    } else if (field.name() != "name" || &type == v1::Case::descriptor()) {
      keys.push_back(field.name());
    }
  }
  return keys;
}

// Finds where a second document with content starts.
class DocumentCounter final : public YAML::EventHandler {
 public:
  std::optional<YAML::Mark> second_start;

 private:
  using Mark = YAML::Mark;
  using Style = YAML::EmitterStyle::value;

  void content(const Mark& mark) {
    if (documents_ > 1 && !second_start) second_start = mark;
  }
  void OnDocumentStart(const Mark&) override { ++documents_; }
  void OnScalar(const Mark& mark, const std::string&, YAML::anchor_t, const std::string&) override {
    content(mark);
  }
  void OnSequenceStart(const Mark& mark, const std::string&, YAML::anchor_t, Style) override {
    content(mark);
  }
  void OnMapStart(const Mark& mark, const std::string&, YAML::anchor_t, Style) override { content(mark); }
  void OnNull(const Mark&, YAML::anchor_t) override {}
  void OnAlias(const Mark&, YAML::anchor_t) override {}
  void OnSequenceEnd() override {}
  void OnMapEnd() override {}
  void OnDocumentEnd() override {}

  int documents_ = 0;
};

struct Slot {
  Message* owner = nullptr;
  const FieldDescriptor* field = nullptr;
  int index = -1;  // An item of a repeated field, or -1 for the whole field.
};

class Reader {
 public:
  Reader(std::string file, Diagnostics& diagnostics) : file_(std::move(file)), diagnostics_(diagnostics) {}

  std::optional<YAML::Node> parse(const std::string& text, const std::string& key);
  void read_message(const YAML::Node& node, Message& message, const std::string& key);
  void read_slot(const YAML::Node& node, const Slot& slot, const std::string& key);
  std::optional<Slot> find_field(Message& message, const std::string& name, const std::string& key);

  void place(const std::string& key, const YAML::Mark& mark) {
    const bool has_place = file_ != kOverrideFile && !mark.is_null();
    diagnostics_.place(key, {file_, has_place ? mark.line + 1 : 0, has_place ? mark.column + 1 : 0});
  }

 private:
  bool afford(const YAML::Node& node, const std::string& key);
  template <class Visit>
  void for_entries(const YAML::Node& map, const std::string& key, const Visit& visit);
  void read_repeated(const YAML::Node& node, Slot slot, const std::string& key);
  void read_scalar(const YAML::Node& node, const Slot& slot, const std::string& key);

  std::string file_;
  Diagnostics& diagnostics_;
  std::size_t values_ = 0;
};

std::optional<YAML::Node> Reader::parse(const std::string& text, const std::string& key) {
  try {
    // Load() alone would silently ignore all after the first document.
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    DocumentCounter counter;
    for (int documents = 0; documents < 3 && parser.HandleNextDocument(counter);) ++documents;
    if (counter.second_start) {
      place(key, *counter.second_start);
      diagnostics_.error(key, "there is more after the end of the case",
                         "keep one case per file; check the indentation, and remove a stray '---'");
      return std::nullopt;
    }
    return YAML::Load(text);
  } catch (const YAML::Exception& error) {
    place(key, error.mark);
    const bool has_tabs = text.find('\t') != std::string::npos;
    diagnostics_.error(key, "this is not valid YAML: " + error.msg,
                       has_tabs ? "indent with spaces, not tabs"
                                : "check indentation and brackets, and put formulas in double quotes");
    return std::nullopt;
  }
}

bool Reader::afford(const YAML::Node& node, const std::string& key) {
  if (values_ > kMostValues) return false;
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

std::optional<Slot> Reader::find_field(Message& message, const std::string& name, const std::string& key) {
  const Descriptor& type = *message.GetDescriptor();
  const std::vector<std::string> keys = keys_of(type);
  const std::string wanted = absl::AsciiStrToLower(name);
  if (std::ranges::count(keys, wanted) == 0) {
    const bool lacks_space = name.find(':') != std::string::npos;
    diagnostics_.error(key, "unknown key " + quote(name),
                       lacks_space ? "put a space after the colon" : suggest(name, keys));
    return std::nullopt;
  }
  if (const FieldDescriptor* field = type.FindFieldByName(wanted)) return Slot{&message, field};
  Message* shape = message.GetReflection()->MutableMessage(&message, type.FindFieldByName("shape"));
  return Slot{shape, shape->GetDescriptor()->FindFieldByName(wanted)};
}

void Reader::read_message(const YAML::Node& node, Message& message, const std::string& key) {
  const Descriptor& type = *message.GetDescriptor();
  if (is_list(type)) return read_slot(node, {&message, type.field(0)}, key);
  if (!node.IsMap()) {
    const std::string example = node.IsScalar() && type.FindFieldByName("type") != nullptr
                                    ? "type: " + printable(node.Scalar(), kLongestKey)
                                    : keys_of(type)[0] + ": ...";
    return diagnostics_.error(key, "expected keys and values, found " + describe(node),
                              "write {" + example + "}");
  }
  std::set<const FieldDescriptor*> seen;
  for_entries(node, key, [&](const std::string& name, const YAML::Node& value, const std::string& entry_key) {
    const std::optional<Slot> slot = find_field(message, name, entry_key);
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

// Appends an empty item, and returns its index.
int add_item(const Slot& slot, const std::string& name = "") {
  const auto& access = *slot.owner->GetReflection();
  if (slot.field->message_type() != nullptr) {
    Message* item = access.AddMessage(slot.owner, slot.field);
    if (is_map_by_name(*slot.field))
      item->GetReflection()->SetString(item, item->GetDescriptor()->field(0), name);
  } else if (slot.field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    access.AddDouble(slot.owner, slot.field, 0);
  } else {
    access.AddString(slot.owner, slot.field, "");
  }
  return access.FieldSize(*slot.owner, slot.field) - 1;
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
      if (keywords.back() == absl::AsciiStrToLower(absl::StripAsciiWhitespace(text)))
        return access.SetEnum(owner, field, choices->value(i));
    }
    return diagnostics_.error(key, "unknown " + field->name() + " " + quote(text), suggest(text, keywords));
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

// The item of a repeated field that a part of a path names. A new name, or the index past the end, adds one.
std::optional<int> find_item(const Slot& slot, const std::string& part) {
  const auto& access = *slot.owner->GetReflection();
  const int size = access.FieldSize(*slot.owner, slot.field);
  if (is_map_by_name(*slot.field)) {
    for (int i = 0; i < size; ++i) {
      if (name_of(access.GetRepeatedMessage(*slot.owner, slot.field, i)) == part) return i;
    }
    return add_item(slot, part);
  }
  int index = 0;
  if (!absl::SimpleAtoi(part, &index) || index < 0 || index > size) return std::nullopt;
  return index < size ? index : add_item(slot);
}

// Empties a slot for a new value, or removes it.
void clear(const Slot& slot, bool remove) {
  const auto& access = *slot.owner->GetReflection();
  if (slot.index < 0) return access.ClearField(slot.owner, slot.field);
  if (remove) {
    for (int i = slot.index + 1; i < access.FieldSize(*slot.owner, slot.field); ++i) {
      access.SwapElements(slot.owner, slot.field, i - 1, i);
    }
    return access.RemoveLast(slot.owner, slot.field);
  }
  if (slot.field->message_type() == nullptr) return;
  Message& item = *access.MutableRepeatedMessage(slot.owner, slot.field, slot.index);
  for (int i = is_map_by_name(*slot.field) ? 1 : 0; i < item.GetDescriptor()->field_count(); ++i) {
    item.GetReflection()->ClearField(&item, item.GetDescriptor()->field(i));
  }
}

}  // namespace

void read_yaml(const std::string& text, const std::string& file, v1::Case& message,
               Diagnostics& diagnostics) {
  Reader reader(file, diagnostics);
  const std::optional<YAML::Node> root = reader.parse(join_surrogates(text), "");
  if (!root) return;
  reader.place("", root->Mark());
  if (!root->IsMap()) {
    return diagnostics.error("", "expected a case, found " + describe(*root),
                             "start from `pfem example dam-break`");
  }
  reader.read_message(*root, message, "");
}

void apply_override(const v1::CaseSource::Override& change, v1::Case& message, Diagnostics& diagnostics) {
  Reader reader(kOverrideFile, diagnostics);
  const std::string path = printable(change.key(), kLongestKey);
  const auto refuse = [&](const std::string& reason) {
    reader.place(path, YAML::Mark::null_mark());
    diagnostics.error(path, reason, "write a path such as time.end or regions[1].box.max");
  };

  std::optional<Slot> slot;
  std::string key;
  for (const absl::string_view piece : absl::StrSplit(path, absl::ByAnyChar(".[]"), absl::SkipEmpty())) {
    const std::string part(piece);
    Message* holder = slot ? nullptr : &message;
    if (slot && slot->field->message_type() != nullptr && (slot->index >= 0 || !slot->field->is_repeated())) {
      const auto& access = *slot->owner->GetReflection();
      holder = slot->index < 0 ? access.MutableMessage(slot->owner, slot->field)
                               : access.MutableRepeatedMessage(slot->owner, slot->field, slot->index);
      if (is_list(*holder->GetDescriptor()))
        slot = Slot{holder, std::exchange(holder, nullptr)->GetDescriptor()->field(0)};
    }
    if (holder != nullptr) {
      key = child_key(key, absl::AsciiStrToLower(part));
      if (std::ranges::count(keys_of(*holder->GetDescriptor()), absl::AsciiStrToLower(part)) == 0) {
        reader.place(key, YAML::Mark::null_mark());
      }
      slot = reader.find_field(*holder, part, key);
      if (!slot) return;
      continue;
    }
    if (!slot->field->is_repeated() || slot->index >= 0) return refuse(quote(key) + " has no parts");
    const std::optional<int> index = find_item(*slot, part);
    if (!index) return refuse(quote(key) + " has no item " + quote(part));
    slot->index = *index;
    key = is_map_by_name(*slot->field) ? child_key(key, part) : item_key(key, *index);
  }
  if (!slot) return refuse("the key is empty");

  reader.place(key, YAML::Mark::null_mark());
  if (change.value().empty())
    return diagnostics.error(key, "the value is empty", "give one, or null to remove the key");
  const std::optional<YAML::Node> value = reader.parse(change.value(), key);
  if (!value) return;
  clear(*slot, value->IsNull());
  if (!value->IsNull()) reader.read_slot(*value, *slot, key);
}

}  // namespace pfem::cases
