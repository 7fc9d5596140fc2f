#include "tests/support/programs.h"

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

namespace pfem::test {

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

std::vector<pid_t> children_of(pid_t process) {
  std::vector<pid_t> children;
  std::error_code gone;
  for (const auto& thread :
       std::filesystem::directory_iterator("/proc/" + std::to_string(process) + "/task", gone)) {
    std::ifstream list(thread.path() / "children");
    for (pid_t child = 0; list >> child;) children.push_back(child);
  }
  return children;
}

bool is_running(pid_t process) {
  const std::string status = read_file("/proc/" + std::to_string(process) + "/stat").value_or("");
  return !status.empty() && status.find(") Z") == std::string::npos;
}

Program::Program(const std::string& name, const std::vector<std::string>& arguments,
                 const std::vector<std::string>& environment) {
  common::Command command{common::sibling_program(name), arguments, common::inherited_environment(),
                          folder_ / "errors"};
  command.environment.insert(command.environment.end(), environment.begin(), environment.end());
  child_ = common::spawn(command).value();
}

Program::~Program() {
  if (ended_) return;
  send(SIGKILL);
  child_.wait();
}

void Program::send(int signal) const {
  if (!ended_) kill(child_.id, signal);
}

void Program::type(const std::string& text) const {
  if (write(child_.input.get(), text.data(), text.size()) != std::ssize(text)) {
    throw std::runtime_error("cannot write");
  }
}

std::string Program::read_line() const {
  std::string line;
  for (char c = 0; read(child_.output.get(), &c, 1) == 1 && c != '\n';) line += c;
  return line;
}

Ended Program::wait() {
  child_.input.close();
  Ended ended;
  std::string block(1 << 16, '\0');
  for (ssize_t count = 0; (count = read(child_.output.get(), block.data(), block.size())) > 0;) {
    ended.out.append(block, 0, count);
  }
  const int status = child_.wait();
  ended_ = true;
  if (WIFEXITED(status)) ended.code = WEXITSTATUS(status);
  ended.err = errors_so_far();
  return ended;
}

Daemon::~Daemon() {
  if (program_ == nullptr) return;
  const Ended ended = stop(SIGTERM);
  EXPECT_EQ(ended.code, 0) << ended.err;
}

void Daemon::start() {
  std::vector<std::string> arguments = flags;
  arguments.insert(arguments.end(),
                   {"--state", state.path(), "--listen", "127.0.0.1" + address.substr(address.rfind(':'))});
  if (std::ranges::count(flags, "--cores") == 0) arguments.insert(arguments.end(), {"--cores", "1"});
  program_ = std::make_unique<Program>("pfemd", arguments, environment_);
  const std::string line = program_->read_line();
  if (!line.starts_with("listening on ")) throw std::runtime_error(program_->errors_so_far());
  address = line.substr(line.rfind(' ') + 1);
  if (const auto http = std::ranges::find(flags, "--http"); http != flags.end()) {
    const std::string second = program_->read_line();
    http[1] = http_address = second.substr(second.rfind(' ') + 1);
  }
}

Ended Daemon::stop(int signal) {
  program_->send(signal);
  Ended ended = program_->wait();
  program_.reset();
  return ended;
}

pid_t Daemon::worker(pid_t other_than) const {
  std::vector<pid_t> workers;
  if (!eventually([&] { return (workers = children_of(id())).size() == 1 && workers[0] != other_than; })) {
    throw std::runtime_error("there is no worker");
  }
  return workers[0];
}

}  // namespace pfem::test
