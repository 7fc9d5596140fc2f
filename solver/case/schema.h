// How the fields of the Case message are written in a file. case.proto states the rules.
#pragma once

#include <string>

#include "absl/strings/ascii.h"
#include "pfem/v1/case.pb.h"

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

inline bool is_inlined(const FieldDescriptor& field) {
  return field.message_type() == v1::Shape::descriptor();
}

inline std::string keyword(const google::protobuf::EnumValueDescriptor& value) {
  return absl::AsciiStrToLower(value.name());
}

inline std::string name_of(const Message& entry) {
  return entry.GetReflection()->GetString(entry, entry.GetDescriptor()->field(0));
}

}  // namespace pfem::cases
