#include "solver/case/schema.h"

#include <algorithm>

namespace pfem::cases {

std::vector<std::string> keys_of(const Descriptor& type) {
  std::vector<std::string> keys;
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    if (is_inlined(field)) {
      for (int k = 0; k < field.message_type()->field_count(); ++k) {
        keys.push_back(field.message_type()->field(k)->name());
      }
    } else if (field.name() != "name" || &type == v1::Case::descriptor() ||
               &type == v1::Monitor::ScalarMeasures::descriptor()) {
      keys.push_back(field.name());
    }
  }
  return keys;
}

std::optional<Slot> find_field(Message& message, const std::string& name, const std::string& key,
                               Diagnostics& diagnostics) {
  const Descriptor& type = *message.GetDescriptor();
  const std::vector<std::string> keys = keys_of(type);
  const std::string wanted = absl::AsciiStrToLower(name);
  if (std::ranges::count(keys, wanted) == 0) {
    const bool lacks_space = name.find(':') != std::string::npos;
    diagnostics.error(key, "unknown key " + quote(name),
                      lacks_space ? "put a space after the colon" : suggest(name, keys));
    return std::nullopt;
  }
  if (const FieldDescriptor* field = type.FindFieldByName(wanted)) return Slot{&message, field};
  Message* shape = message.GetReflection()->MutableMessage(&message, type.FindFieldByName("shape"));
  return Slot{shape, shape->GetDescriptor()->FindFieldByName(wanted)};
}

int add_item(const Slot& slot, const std::string& name) {
  const auto& access = *slot.owner->GetReflection();
  if (slot.field->message_type() != nullptr) {
    Message* item = access.AddMessage(slot.owner, slot.field);
    if (is_map_by_name(*slot.field)) {
      item->GetReflection()->SetString(item, item->GetDescriptor()->field(0), name);
    }
  } else if (slot.field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    access.AddDouble(slot.owner, slot.field, 0);
  } else {
    access.AddString(slot.owner, slot.field, "");
  }
  return access.FieldSize(*slot.owner, slot.field) - 1;
}

}  // namespace pfem::cases
