#include "tests/support/service.h"

#include <csignal>

#include "client/api/download.h"

namespace pfem::test {

Words lengthy() {
  return {"time={end: 1.5, step: 0.001}", "domain.element_size=0.05"};
}

void ServiceTest::restart(const Words& flags) {
  EXPECT_EQ(daemon_.stop(SIGTERM).code, 0);
  daemon_.flags = flags;
  daemon_.start();
}

client::Client ServiceTest::client(const std::string& token) const {
  return client::Client({.address = daemon_.address, .token = token});
}

v1::CreateJobRequest ServiceTest::request_for(const Words& overrides) {
  v1::CreateJobRequest request;
  *request.mutable_job()->mutable_source() = source_of(kTinyCase, overrides);
  return request;
}

std::string ServiceTest::submit(const Words& overrides) const {
  return client().create(request_for(overrides)).value().name();
}

std::string ServiceTest::start_endless() const {
  std::string name = submit(endless());
  EXPECT_TRUE(client()
                  .watch(name, 0, [](const v1::Event& event) { return event.steps().progress().step() == 0; })
                  .ok());
  return name;
}

void ServiceTest::await_checkpoint(const std::string& name) const {
  const v1::Job job = client().get(name).value();
  bool came = false;
  EXPECT_TRUE(client()
                  .watch(name, job.last_event(),
                         [&](const v1::Event& event) {
                           came = event.checkpoint().step() > job.checkpoint().step();
                           return !came;
                         })
                  .ok());
  EXPECT_TRUE(came);
}

std::vector<v1::Event> ServiceTest::events_of(const std::string& name, std::int64_t after) const {
  std::vector<v1::Event> events;
  EXPECT_TRUE(
      client()
          .watch(name, after, [&](const v1::Event& event) { return events.emplace_back(event).number() > 0; })
          .ok());
  return events;
}

v1::Job ServiceTest::ended(const std::string& name) const {
  return client().wait(client().get(name).value()).value();
}

std::string ServiceTest::log_of(const std::string& name) const {
  std::string log;
  for (const v1::Event& event : events_of(name)) log += event.has_log() ? event.log().text() + "\n" : "";
  return log;
}

std::map<std::string, std::size_t> ServiceTest::results_of(const std::string& name) const {
  std::map<std::string, std::string> contents;
  for (const v1::Event& event : events_of(name)) {
    for (const auto& row : event.steps().rows()) contents["rows"] += row.SerializeAsString();
    contents["snapshots"] += event.snapshot().SerializeAsString();
  }
  v1::ListFilesRequest request;
  request.set_parent(name);
  const v1::ListFilesResponse list = client().list_files(request).value();
  for (const auto& file : list.files()) {
    if (file.path() == "summary.json" || file.path() == "report.html") continue;
    contents[file.path()] = client::fetch_file(client(), name, file.path()).value();
  }
  std::map<std::string, std::size_t> hashes;
  for (const auto& [key, content] : contents) hashes[key] = std::hash<std::string>()(content);
  return hashes;
}

absl::StatusOr<v1::Chunk> ServiceTest::read(const std::string& name, const std::string& path,
                                            std::int64_t offset) const {
  v1::ReadFileRequest request;
  request.set_job(name);
  request.set_path(path);
  request.set_offset(offset);
  return client().read_file(request);
}

}  // namespace pfem::test
