// A job's folder, as the daemon and the worker share it.
#pragma once

#include <filesystem>
#include <string>

#include "common/api.h"

namespace pfem::worker {

struct JobFolder {
  std::filesystem::path root;

  static JobFolder of(const std::filesystem::path& state_folder, common::JobId id) {
    return {state_folder / "jobs" / std::to_string(id)};
  }

  std::filesystem::path source() const { return root / "source.pb"; }  // CaseSource
  std::filesystem::path ending() const {
    return root / "ending.pb";
  }  // Outcome, for `pfem-worker --conclude`
  std::filesystem::path errors() const { return root / "worker.log"; }
  std::filesystem::path results() const { return root / "results"; }
};

}  // namespace pfem::worker
