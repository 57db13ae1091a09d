// One call's messages and new files.
#pragma once

#include "io/outputs.hpp"
#include "job/reporter.hpp"

namespace fdht::detail {

/// If a job is destroyed before `commit`, its files vanish and nothing on disk has changed.
struct Job {
  Job(const Monitor& monitor, const Output& output) : reporter(monitor), outputs(output.force) {}

  /// Gives the caller a last chance to stop the call. Then it gives the new files their names, and
  /// tells the monitor of them.
  void commit() {
    reporter.poll();
    reporter.written(outputs.commit());
  }

  Reporter reporter;
  io::Outputs outputs;
};

}  // namespace fdht::detail
