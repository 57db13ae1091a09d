// 2-D classification: learns classes from a sample, and then sweeps all the particles into them.
#pragma once

#include "fdht/classify.hpp"
#include "particles/passes/classify/sweep.hpp"
#include "particles/passes/common/references.hpp"

namespace fdht::detail {

/// Does what run_sweep does for the whole set, elsewhere.
using Sweeper = std::function<class2d::Halves(const class2d::Sweep&, std::span<class2d::Pose>)>;

struct Classified {
  Classification found;
  std::vector<Path> written;
};

/// By default there are as many classes as references. With an `output`, it commits its files.
Classified classify(Job& job, std::optional<int> classes, const References<float>& references,
                    const Path& output, const ClassifyOptions& options,
                    const Sweeper& sweeper = {});

}  // namespace fdht::detail
