#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include "solver/base/files.h"

namespace pfem::test {

// A temporary folder that goes with its owner.
class Scratch {
 public:
  Scratch() {
    std::string name = "/tmp/pfem-test-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) std::abort();
    path_ = name;
  }
  Scratch(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ / name; }

  std::string write(const std::string& name, const std::string& content) const {
    std::ofstream(path_ / name, std::ios::binary) << content;
    return path_ / name;
  }
  std::string read(const std::string& name) const { return read_file(path_ / name).value(); }

 private:
  std::filesystem::path path_;
};

}  // namespace pfem::test
