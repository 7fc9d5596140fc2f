#include "solver/case/yaml_writer.h"

#include <yaml-cpp/yaml.h>

#include "solver/base/number_text.h"
#include "solver/case/schema.h"

namespace pfem::cases {
namespace {

void write_field(const Message& message, const FieldDescriptor& field, int depth, YAML::Emitter& out);

void write_entries(const Message& message, bool skip_name, int depth, YAML::Emitter& out) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    if (is_inlined(*field)) {
      write_entries(message.GetReflection()->GetMessage(message, field), false, depth, out);
    } else if (!skip_name || field->index() > 0) {
      out << YAML::Key << field->name() << YAML::Value;
      write_field(message, *field, depth + 1, out);
    }
  }
}

// Sections are blocks, and all within them takes one line.
void write_message(const Message& message, bool skip_name, int depth, YAML::Emitter& out) {
  if (is_list(*message.GetDescriptor())) {
    return write_field(message, *message.GetDescriptor()->field(0), depth, out);
  }
  if (is_named_value(*message.GetDescriptor())) {
    return write_field(message, *message.GetDescriptor()->field(1), depth, out);
  }
  out << (depth < 2 ? YAML::Block : YAML::Flow) << YAML::BeginMap;
  write_entries(message, skip_name, depth, out);
  out << YAML::EndMap;
}

void write_field(const Message& message, const FieldDescriptor& field, int depth, YAML::Emitter& out) {
  const auto& access = *message.GetReflection();
  if (!field.is_repeated()) {
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_MESSAGE:
        return write_message(access.GetMessage(message, &field), false, depth, out);
      case FieldDescriptor::CPPTYPE_ENUM:
        out << keyword(*access.GetEnum(message, &field));
        return;
      case FieldDescriptor::CPPTYPE_DOUBLE:
        out << exact_text(access.GetDouble(message, &field));
        return;
      case FieldDescriptor::CPPTYPE_INT32:
        out << access.GetInt32(message, &field);
        return;
      case FieldDescriptor::CPPTYPE_BOOL:
        out << access.GetBool(message, &field);
        return;
      default:
        out << access.GetString(message, &field);
        return;
    }
  }
  const bool by_name = is_map_by_name(field);
  out << (depth < 2 && field.message_type() != nullptr ? YAML::Block : YAML::Flow)
      << (by_name ? YAML::BeginMap : YAML::BeginSeq);
  for (int i = 0; i < access.FieldSize(message, &field); ++i) {
    if (field.message_type() != nullptr) {
      const Message& item = access.GetRepeatedMessage(message, &field, i);
      if (by_name) out << YAML::Key << name_of(item) << YAML::Value;
      write_message(item, by_name, depth + 1, out);
    } else if (field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
      out << exact_text(access.GetRepeatedDouble(message, &field, i));
    } else {
      out << access.GetRepeatedString(message, &field, i);
    }
  }
  out << (by_name ? YAML::EndMap : YAML::EndSeq);
}

}  // namespace

std::string write_yaml(const v1::Case& message) {
  YAML::Emitter out;
  write_message(message, false, 0, out);
  return std::string(out.c_str()) + "\n";
}

}  // namespace pfem::cases
