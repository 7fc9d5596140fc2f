#pragma once

#include <map>

#include "client/api/client.h"

namespace pfem::client {

// Uploads the files that cases name, each once. Only the server reads cases, so it says which they are.
class Attacher {
 public:
  explicit Attacher(const Client& client) : client_(client) {}

  // A file that is not found stays missing, and the server will say so at its line.
  absl::Status attach_files(v1::CaseSource& source);

 private:
  absl::StatusOr<std::string> upload(const std::string& path);

  const Client& client_;
  std::map<std::string, std::string> hashes_;  // by path
};

}  // namespace pfem::client
