#pragma once

#include <google/protobuf/message.h>

#include <filesystem>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace pfem::store {

// The 32 bytes of SHA-256.
std::string digest(std::string_view bytes);
// Equal messages give equal digests, whatever the order of their maps.
std::string digest(const google::protobuf::Message& message);
absl::StatusOr<std::string> digest_of_file(const std::filesystem::path& path);

}  // namespace pfem::store
