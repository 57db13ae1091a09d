#include "relion/supervisor.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <iostream>
#include <thread>

#include "fdht/job.hpp"
#include "relion/files.hpp"

namespace fdht::cli::relion {
namespace {

constexpr const char* abort_file = "RELION_JOB_ABORT_NOW";
constexpr const char* success_file = "RELION_JOB_EXIT_SUCCESS";
constexpr const char* failure_file = "RELION_JOB_EXIT_FAILURE";
constexpr const char* aborted_file = "RELION_JOB_EXIT_ABORTED";

/// What terminals and queues send to end a job, or to warn that its time is up.
constexpr std::array stop_signals = {SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU};
/// A judgement: too short to notice, and no burden on a network's file system.
constexpr std::chrono::milliseconds time_between_looks(100);

/// Keeps the signals pending while it lives. Those that are ignored, as under nohup, stay so.
class HeldSignals {
 public:
  HeldSignals() {
    sigset_t held;
    sigemptyset(&held);
    for (const int signal : stop_signals) {
      struct sigaction action {};
      sigaction(signal, nullptr, &action);
      if (action.sa_handler != SIG_IGN) sigaddset(&held, signal);
    }
    sigprocmask(SIG_BLOCK, &held, &before_);
  }
  HeldSignals(const HeldSignals&) = delete;
  HeldSignals& operator=(const HeldSignals&) = delete;
  ~HeldSignals() { sigprocmask(SIG_SETMASK, &before_, nullptr); }

  /// Returns a signal that has arrived, or 0.
  static int pending() {
    sigset_t arrived;
    sigpending(&arrived);
    for (const int signal : stop_signals) {
      if (sigismember(&arrived, signal) == 1) return signal;
    }
    return 0;
  }

 private:
  sigset_t before_{};
};

class ControlFiles {
 public:
  // An abort is stale only if it lies beside an earlier exit file. Otherwise the user asked for it
  // while the job waited in a queue.
  explicit ControlFiles(const std::vector<Path>& folders) : folders_(folders) {
    for (const Path& folder : folders_) create_directories(folder);
    for (const char* const name : {success_file, failure_file, aborted_file}) {
      if (!has(name)) continue;
      erase(abort_file);
      erase(name);
    }
  }

  bool ask_to_abort() const { return has(abort_file); }

  void end_with(const char* name) const {
    erase(abort_file);
    for (const Path& folder : folders_) write_whole(folder / name, "");
  }

 private:
  bool has(const char* name) const {
    std::error_code ignored;
    return std::ranges::any_of(folders_,
                               [&](const Path& folder) { return exists(folder / name, ignored); });
  }

  void erase(const char* name) const {
    std::error_code ignored;
    for (const Path& folder : folders_) remove(folder / name, ignored);
  }

  const std::vector<Path>& folders_;
};

int answer_abort(const ControlFiles& files) {
  files.end_with(aborted_file);
  std::cout << "fdht: aborted; Continue takes the job up again" << std::endl;
  return other_error;
}

int fail_job(const ControlFiles& files, const std::string& reason) {
  std::cerr << "fdht: error: " << reason << '\n';
  files.end_with(failure_file);
  return other_error;
}

// The worker is stopped by a signal, which reaches it in every phase. Its outputs and its state are
// written whole or not at all, so that is safe.
int await(pid_t worker, const ControlFiles& files) {
  int status = 0;
  bool is_aborted = false;
  while (::waitpid(worker, &status, WNOHANG) != worker) {
    is_aborted = is_aborted || files.ask_to_abort();
    if (is_aborted || HeldSignals::pending() != 0) ::kill(worker, SIGTERM);
    std::this_thread::sleep_for(time_between_looks);
  }
  if (WIFEXITED(status)) {
    files.end_with(WEXITSTATUS(status) == success ? success_file : failure_file);
    return WEXITSTATUS(status);
  }
  if (is_aborted) return answer_abort(files);
  const int received = HeldSignals::pending();
  const int signal = received != 0 ? received : WTERMSIG(status);
  return fail_job(
      files,
      text("the job was ended by signal ", signal, " (", ::strsignal(signal), ")",
           signal == SIGKILL ? ", as when memory runs out; give it more, or pass a smaller --box"
                             : "; Continue takes it up again"));
}

}  // namespace

void mark_as_failed(const Path& folder) { write_whole(folder / failure_file, ""); }

std::optional<int> supervise(const std::vector<Path>& folders) {
  // Whatever the parent process ignored, the worker must be stoppable and must leave its status.
  std::signal(SIGTERM, SIG_DFL);
  std::signal(SIGCHLD, SIG_DFL);
  guard_outputs_against_signals();
  const HeldSignals held;
  const ControlFiles files(folders);
  if (files.ask_to_abort()) return answer_abort(files);
  const pid_t worker = ::fork();
  if (worker == 0) return std::nullopt;
  if (worker < 0) return fail_job(files, text("cannot start a process: ", std::strerror(errno)));
  // A log that nobody reads any more must not cost the job its exit file.
  std::signal(SIGPIPE, SIG_IGN);
  return await(worker, files);
}

}  // namespace fdht::cli::relion
