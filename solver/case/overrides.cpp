#include "solver/case/overrides.h"

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "solver/base/text.h"
#include "solver/case/yaml_document.h"
#include "solver/case/yaml_reader.h"

namespace pfem::cases {
namespace {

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

// The one message that a slot holds, or null.
Message* message_in(const Slot& slot) {
  if (slot.field->message_type() == nullptr || (slot.field->is_repeated() && slot.index < 0)) return nullptr;
  const auto& access = *slot.owner->GetReflection();
  return slot.index < 0 ? access.MutableMessage(slot.owner, slot.field)
                        : access.MutableRepeatedMessage(slot.owner, slot.field, slot.index);
}

// Follows a path, and spells it in `key` as a file's keys are spelled.
std::optional<Slot> resolve(const std::string& path, v1::Case& message, std::string& key,
                            Diagnostics& diagnostics) {
  const auto refuse = [&](const std::string& reason) {
    diagnostics.place(path, {kOverrideFile});
    diagnostics.error(path, reason, "write a path such as time.end or regions[1].box.max");
    return std::nullopt;
  };
  std::optional<Slot> slot;
  for (const absl::string_view piece : absl::StrSplit(path, absl::ByAnyChar(".[]"), absl::SkipEmpty())) {
    const std::string part(piece);
    Message* holder = slot ? message_in(*slot) : &message;
    if (holder != nullptr && is_named_value(*holder->GetDescriptor()))
      return refuse(quote(key) + " has no parts");
    if (holder != nullptr && !is_list(*holder->GetDescriptor())) {
      const std::string name = absl::AsciiStrToLower(part);
      key = child_key(key, name);
      if (std::ranges::count(keys_of(*holder->GetDescriptor()), name) == 0) {
        diagnostics.place(key, {kOverrideFile});
      }
      slot = find_field(*holder, part, key, diagnostics);
      if (!slot) return std::nullopt;
      continue;
    }
    if (holder != nullptr) slot = Slot{holder, holder->GetDescriptor()->field(0)};
    if (!slot->field->is_repeated() || slot->index >= 0) return refuse(quote(key) + " has no parts");
    const std::optional<int> index = find_item(*slot, part);
    if (!index) return refuse(quote(key) + " has no item " + quote(part));
    slot->index = *index;
    key = is_map_by_name(*slot->field) ? child_key(key, part) : item_key(key, *index);
  }
  if (!slot) return refuse("the key is empty");
  return slot;
}

}  // namespace

void apply_override(const v1::CaseSource::Override& change, v1::Case& message, Diagnostics& diagnostics) {
  std::string key;
  const std::optional<Slot> slot = resolve(printable(change.key(), kLongestKey), message, key, diagnostics);
  if (!slot) return;
  diagnostics.place(key, {kOverrideFile});
  if (change.value().empty()) {
    return diagnostics.error(key, "the value is empty", "give one, or null to remove the key");
  }
  std::optional<YAML::Node> value = parse_document(change.value(), kOverrideFile, key, diagnostics);
  if (!value) return;
  // YAML takes the unquoted formula `a ? b : c` for a map.
  const bool is_text = slot->field->cpp_type() == FieldDescriptor::CPPTYPE_STRING ||
                       (slot->field->message_type() != nullptr && slot->index >= 0 &&
                        is_named_value(*slot->field->message_type()));
  if (is_text && value->IsMap() && absl::StrContains(change.value(), '?')) value.emplace(change.value());
  clear(*slot, value->IsNull());
  if (!value->IsNull()) read_override_value(*value, *slot, key, diagnostics);
}

}  // namespace pfem::cases
