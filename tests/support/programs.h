// Running the real programs.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/process.h"
#include "tests/support/scratch.h"

namespace pfem::test {

// Polls until the condition holds. Returns false after half a minute.
bool eventually(const std::function<bool()>& condition);

std::vector<pid_t> children_of(pid_t process);
bool is_running(pid_t process);

struct Ended {
  int code = -1;  // -1 if a signal ended it
  std::string out, err;
};

// One of the built programs. It is killed if it outlives this.
class Program {
 public:
  Program(const std::string& name, const std::vector<std::string>& arguments,
          const std::vector<std::string>& environment = {});
  ~Program();

  pid_t id() const { return child_.id; }
  void send(int signal) const;
  void type(const std::string& text) const;
  std::string read_line() const;
  std::string errors_so_far() const { return folder_.read("errors"); }
  Ended wait();

 private:
  Scratch folder_;
  common::Child child_;
  bool ended_ = false;
};

// A pfemd on a free loopback port, which it keeps when it is started again. It has one core, unless the flags
// say otherwise.
class Daemon {
 public:
  explicit Daemon(std::vector<std::string> given_flags = {}, std::vector<std::string> environment = {})
      : flags(std::move(given_flags)), environment_(std::move(environment)) {
    start();
  }
  ~Daemon();

  void start();
  Ended stop(int signal);

  // Waits for there to be exactly one worker, and another than this.
  pid_t worker(pid_t other_than = 0) const;
  pid_t id() const { return program_->id(); }
  std::string log() const { return program_->errors_so_far(); }

  std::vector<std::string> flags;
  Scratch state;
  std::string address = "127.0.0.1:0";
  std::string http_address;  // if the flags have --http

 private:
  const std::vector<std::string> environment_;
  std::unique_ptr<Program> program_;
};

}  // namespace pfem::test
