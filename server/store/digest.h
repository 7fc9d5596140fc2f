#pragma once

#include <google/protobuf/message.h>

#include <string>
#include <string_view>

namespace pfem::store {

// The 32 bytes of SHA-256.
std::string digest(std::string_view bytes);
// Equal messages give equal digests, whatever the order of their maps.
std::string digest(const google::protobuf::Message& message);

}  // namespace pfem::store
