// Running the real programs.
#pragma once

#include <functional>
#include <optional>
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

// A pfemd on a free loopback port.
class Daemon {
 public:
  explicit Daemon(int cores = 1) : cores_(cores) { start(); }
  ~Daemon();

  void start();
  Ended stop(int signal);

  // Waits for there to be exactly one worker.
  pid_t worker() const;
  pid_t id() const { return program_->id(); }

  Scratch state;
  std::string address;

 private:
  int cores_;
  std::optional<Program> program_;
};

}  // namespace pfem::test
