// Runs a case on a server, and fetches its results: submit SERVER CASE RESULTS_DIR
#include <pfem/client.h>

#include <fstream>
#include <iostream>

namespace {

int fail(const absl::Status& status) {
  std::cerr << status.message() << "\n";
  return 2;
}

}  // namespace

int main(int argc, char** argv) {
  std::ifstream file(argc == 4 ? argv[2] : "", std::ios::binary);
  if (!file) return fail(absl::InvalidArgumentError("usage: submit SERVER CASE RESULTS_DIR"));
  pfem::v1::CreateJobRequest request;
  pfem::v1::CaseSource& source = *request.mutable_job()->mutable_source();
  source.set_file_name(argv[2]);
  source.set_text(std::string(std::istreambuf_iterator<char>(file), {}));

  // With patience, every call outlasts a restart of the server.
  const char* token = std::getenv("PFEM_TOKEN");
  const pfem::client::Client client(
      {.address = argv[1], .token = token != nullptr ? token : "", .patience = 60});
  if (const absl::Status sent = pfem::client::Attacher(client).attach_files(source); !sent.ok())
    return fail(sent);
  const auto job = client.create(request);
  if (!job.ok()) return fail(job.status());

  bool passed = false;
  const absl::Status watched = client.watch(job->name(), 0, [&](const pfem::v1::Event& event) {
    if (event.has_steps()) std::cout << "t = " << event.steps().progress().time() << "\n";
    passed = event.state_change().outcome().passed();
    return true;
  });
  if (!watched.ok()) return fail(watched);
  if (const auto files = pfem::client::download(client, job->name(), argv[3]); !files.ok())
    return fail(files.status());
  std::cout << (passed ? "passed" : "not passed") << "\n";
  return passed ? 0 : 1;
}
