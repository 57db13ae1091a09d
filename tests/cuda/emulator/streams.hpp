// Streams as queues. Nothing runs until the host waits for it. Then all streams advance in a random
// order, as far as their events allow. So a missing wait, on the host or between streams, shows.
#pragma once

#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <random>
#include <vector>

// These are the driver's own names for the objects behind its handles.
// NOLINTBEGIN(readability-identifier-naming)
struct CUevent_st {
  /// Whether the latest record has been reached. Each record has its own flag.
  std::shared_ptr<bool> is_reached = std::make_shared<bool>(true);
};

struct CUstream_st;

/// A graph is the calls that were captured, which a replay makes again on its own stream.
struct CUgraph_st {
  std::vector<std::function<void(CUstream_st&)>> calls;
  std::vector<std::shared_ptr<void>> user_objects;
  bool is_spoilt = false;
};

struct CUstream_st {
  /// Each returns false if it must be tried again later.
  std::deque<std::function<bool()>> work;
  std::unique_ptr<CUgraph_st> capture;
  int device = -1;  ///< The default stream serves every device.
};
// NOLINTEND(readability-identifier-naming)

namespace fdht::emulator {

class Streams {
 public:
  CUstream_st& create(int device) {
    all_.emplace_back().device = device;
    return all_.back();
  }
  CUstream_st& of(CUstream_st* handle) { return handle == nullptr ? all_.front() : *handle; }

  /// Spoils every capture that is under way, and returns whether there was one.
  bool spoil_captures() {
    bool any = false;
    for (CUstream_st& stream : all_) {
      if (stream.capture) any = stream.capture->is_spoilt = true;
    }
    return any;
  }

  static void submit(CUstream_st& stream, const std::function<void(CUstream_st&)>& call) {
    stream.capture ? stream.capture->calls.push_back(call) : call(stream);
  }

  static void queue(CUstream_st& stream, const std::function<void()>& action) {
    submit(stream, [action](CUstream_st& on) {
      on.work.emplace_back([action] { return action(), true; });
    });
  }

  static void record(CUstream_st& stream, CUevent_st* event) {
    submit(stream, [event](CUstream_st& on) {
      event->is_reached = std::make_shared<bool>(false);
      on.work.emplace_back([flag = event->is_reached] { return *flag = true; });
    });
  }

  static void wait(CUstream_st& stream, CUevent_st* event) {
    submit(stream, [event](CUstream_st& on) {
      on.work.emplace_back([flag = event->is_reached] { return *flag; });
    });
  }

  void finish(CUstream_st& awaited) {
    while (!awaited.work.empty()) {
      CUstream_st& stream = *std::next(all_.begin(), static_cast<int>(random_() % all_.size()));
      if (!stream.work.empty() && stream.work.front()()) stream.work.pop_front();
    }
  }

  void finish_all() {
    for (CUstream_st& stream : all_) finish(stream);
  }

 private:
  std::list<CUstream_st> all_ = std::list<CUstream_st>(1);
  std::mt19937 random_;
};

}  // namespace fdht::emulator
