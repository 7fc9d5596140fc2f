#include "tests/support/faulty_disk.h"

#include <sqlite3.h>

#include <fstream>

namespace pfem::test {
namespace {

FaultyDisk* disk = nullptr;
sqlite3_vfs* real_system = nullptr;
sqlite3_vfs faulty_system;

// Each open file gets a copy of its real methods, with the writing ones replaced.
struct OpenFile {
  const sqlite3_io_methods* real = nullptr;
  sqlite3_io_methods methods{};
  std::string path;
};
std::map<sqlite3_file*, OpenFile> open_files;

int write_file(sqlite3_file* file, const void* data, int size, sqlite3_int64 offset) {
  if (const int error = disk->fault(); error != SQLITE_OK) return error;
  disk->files[open_files[file].path].pending.push_back(
      {static_cast<std::size_t>(offset), std::string(static_cast<const char*>(data), size)});
  return open_files[file].real->xWrite(file, data, size, offset);
}

int truncate_file(sqlite3_file* file, sqlite3_int64 size) {
  if (const int error = disk->fault(); error != SQLITE_OK) return error;
  disk->files[open_files[file].path].pending.push_back({static_cast<std::size_t>(size), ""});
  return open_files[file].real->xTruncate(file, size);
}

int sync_file(sqlite3_file* file, int) {
  if (disk->fault() != SQLITE_OK) return SQLITE_IOERR_FSYNC;
  disk->files[open_files[file].path].settle([] { return true; });
  return SQLITE_OK;
}

int open_file(sqlite3_vfs*, const char* path, sqlite3_file* file, int flags, int* granted) {
  const int code = real_system->xOpen(real_system, path, file, flags, granted);
  if (code != SQLITE_OK || path == nullptr) return code;
  OpenFile& opened = open_files[file] = {file->pMethods, *file->pMethods, path};
  opened.methods.xWrite = write_file;
  opened.methods.xTruncate = truncate_file;
  opened.methods.xSync = sync_file;
  file->pMethods = &opened.methods;
  return code;
}

int delete_file(sqlite3_vfs*, const char* path, int) {
  if (disk->fault() != SQLITE_OK) return SQLITE_IOERR_DELETE;
  disk->files.erase(path);
  return real_system->xDelete(real_system, path, 0);
}

}  // namespace

FaultyDisk::FaultyDisk() {
  disk = this;
  real_system = sqlite3_vfs_find(nullptr);
  faulty_system = *real_system;
  faulty_system.zName = "faulty";
  faulty_system.xOpen = open_file;
  faulty_system.xDelete = delete_file;
  sqlite3_vfs_register(&faulty_system, 1);
}

FaultyDisk::~FaultyDisk() {
  sqlite3_vfs_unregister(&faulty_system);
  sqlite3_vfs_register(real_system, 1);
  open_files.clear();
}

void FaultyDisk::File::settle(const std::function<bool()>& keeps) {
  for (const auto& [offset, bytes] : pending) {
    if (!keeps()) continue;
    if (bytes.empty() || synced.size() < offset + bytes.size()) synced.resize(offset + bytes.size());
    synced.replace(offset, bytes.size(), bytes);
  }
  pending.clear();
}

void FaultyDisk::cut_power(const std::function<bool()>& keeps) {
  for (auto& [path, file] : files) {
    file.settle(keeps);
    std::ofstream(path, std::ios::binary) << file.synced;
  }
}

}  // namespace pfem::test
