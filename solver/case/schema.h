// How the fields of the Case message are written in a file. case.proto states the rules.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "pfem/v1/case.pb.h"
#include "solver/case/diagnostics.h"

namespace pfem::cases {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

inline bool is_map_by_name(const FieldDescriptor& field) {
  return field.is_repeated() && field.message_type() != nullptr &&
         field.message_type()->field(0)->name() == "name";
}

inline bool is_list(const Descriptor& type) {
  return type.field_count() == 1 && type.field(0)->is_repeated();
}

// An entry of a map by name that is written as its value alone.
inline bool is_named_value(const Descriptor& type) {
  return &type == v1::NamedValue::descriptor();
}

inline bool is_inlined(const FieldDescriptor& field) {
  return field.message_type() == v1::Shape::descriptor();
}

inline std::string keyword(const google::protobuf::EnumValueDescriptor& value) {
  return absl::AsciiStrToLower(value.name());
}

inline std::string name_of(const Message& entry) {
  return entry.GetReflection()->GetString(entry, entry.GetDescriptor()->field(0));
}

inline constexpr std::size_t kLongestKey = 200;

// A place in a message.
struct Slot {
  Message* owner = nullptr;
  const FieldDescriptor* field = nullptr;
  int index = -1;  // An item of a repeated field, or -1 for the whole field.
};

// The keys that a message takes. An entry of a map by name has its name outside.
std::vector<std::string> keys_of(const Descriptor& type);

// The field for a key, in any letter case. If there is none, reports that under `key`.
std::optional<Slot> find_field(Message& message, const std::string& name, const std::string& key,
                               Diagnostics& diagnostics);

// Appends an empty item, and returns its index.
int add_item(const Slot& slot, const std::string& name = "");

}  // namespace pfem::cases
