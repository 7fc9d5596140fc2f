// Loads for a daemon on loopback. They use few threads, since they share the cores with it.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "pfem/v1/job_service.pb.h"

namespace pfem::benchmark {

// One client for each token, on a connection of its own, makes one call after another until `count` are done.
// These throw if a call fails.
void submit_all(const std::string& address, const std::vector<std::string>& tokens, int count,
                const std::function<v1::CreateJobRequest(int)>& request);
void cancel_all(const std::string& address, const std::vector<std::string>& tokens, int first_id, int count);

// Watches a job's events on this many connections, and its snapshots too if asked. Prints a line once all
// have had a message, and then, for each byte on standard input, how many events the slowest has had. Returns
// when standard input ends.
void watch_in_a_crowd(const std::string& address, const std::string& token, const std::string& job, int count,
                      bool snapshots);

}  // namespace pfem::benchmark
