// Conventions of the API that clients and the server share.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "pfem/v1/admin_service.pb.h"
#include "pfem/v1/job.pb.h"

namespace pfem::common {

inline constexpr const char* kDefaultAddress = "127.0.0.1:7336";
// Before HOST:PORT, for a server that has a certificate.
inline constexpr const char* kTlsScheme = "tls://";
// Where a private daemon's messages go, in its state folder.
inline constexpr const char* kPrivateLog = "pfemd.log";
// The most bytes of a file or an array in one message.
inline constexpr int kChunkBytes = 1 << 20;
// Both ends ping an idle connection this often.
inline constexpr int kKeepaliveMilliseconds = 30'000;
// A stream with nothing to say sends an empty message this often.
inline constexpr std::chrono::seconds kHeartbeat(5);
// The trailer of a call that was refused only for coming too soon.
inline constexpr const char* kRetryAfter = "pfem-retry-after-ms";
// Of all jobs on a server without tokens.
inline constexpr const char* kLocalOwner = "local";

inline constexpr std::size_t kLongestLabelKey = 100;
inline constexpr std::size_t kLongestLabelValue = 200;

using JobId = std::int64_t;

std::string job_name(JobId id);
std::optional<JobId> parse_job_name(const std::string& name);
// The same for the id alone.
std::optional<JobId> parse_job_id(const std::string& text);
// Zero if it has no name yet.
JobId id_of(const v1::Job& job);

inline bool is_final(v1::Job::State state) {
  return state == v1::Job::SUCCEEDED || state == v1::Job::FAILED || state == v1::Job::CANCELLED;
}

// As people write it: "viewer".
std::string role_text(v1::Role role);

v1::Outcome failed_outcome(v1::Failure::Cause cause, const std::string& message);

v1::Event state_event(v1::Job::State state);
v1::Event outcome_event(const v1::Outcome& outcome);
v1::Event log_event(const std::string& text);

// Whether a path stays within a results folder, and names nothing hidden.
bool is_result_path(const std::string& path);

bool is_loopback_host(const std::string& host);
// Whether only this machine can reach HOST:PORT or unix:PATH.
bool is_local_address(const std::string& address);

// "FILE:LINE:COLUMN: error: KEY: MESSAGE", as compilers write and editors read. Without the suggestion.
std::string format_diagnostic(const v1::Diagnostic& diagnostic);

// With the fields' own names, and with zeros written out.
std::string to_json(const google::protobuf::Message& message, bool indented = true);

}  // namespace pfem::common
