// Drives a pass in this process or on a cluster. Either way, the same object does the work.
//
// A pass that can be divided is a class with a `name`, a `recipe`, and four steps:
//
//   plan    Its constructor takes what the command has checked and decided. `write_plan` stores
//           that, and a constructor from a StoredPlan rebuilds the object on a worker.
//   run     `run(part, input)` returns a `Result`, which has a PreparationLog named `log`.
//   merge   `merge(total, later)` adds the result of the next part, except for its log, which is
//           merged here. `empty_result()` returns a result for stored bytes to fill.
//   finish  `finish(job, total, ...)` makes what the user gets, in the caller's process.
//
// `Input` and `Result` travel through their `fields`. passes/cluster.cpp lists the passes by name.
#pragma once

#include "fdht/cluster.hpp"
#include "fdht/version.hpp"
#include "job/fields.hpp"
#include "particles/passes/common/stream.hpp"

namespace fdht::detail {

/// The input of a pass that needs nothing but the particles.
struct NoInput {};
void fields(auto& /*io*/, NoInput& /*input*/) {}

void fields(auto& io, Options& basis) {
  io(basis.bandlimit, basis.eps, basis.kind, basis.radius, basis.max_order, basis.order,
     basis.method, basis.boundary, basis.inner_radius, basis.centre);
}
void fields(auto& io, Steps& steps) {
  io(steps.ctf, steps.centre, steps.least_squares, steps.repair, steps.deviation,
     steps.keeps_second_ctf);
}
void fields(auto& io, Survey& survey) {
  io(survey.mask.noise_place, survey.mask.edge, survey.mask.is_smooth, survey.clusters_are_defects,
     survey.inner, survey.outer, survey.level, survey.has_levels, survey.steps_at_the_mask,
     survey.outlier_level, survey.has_slopes, survey.outlier_slope, survey.deviation,
     survey.deviation_in_box, survey.deviation_tolerance, survey.spread_p98, survey.opposite_share,
     survey.masked_pixels);
}

// The bytes that travel to and from workers are never stored, so they have only one version.
inline FieldWriter message_writer() { return {"FDHTPASS", 1}; }
inline FieldReader message_reader(std::string_view bytes) {
  return {bytes, "FDHTPASS", 1, "plan or result of a pass"};
}

template <class Value>
std::string to_message(const Value& value) {
  FieldWriter writer = message_writer();
  writer(value);
  return std::move(writer).finish();
}

/// Returns `value`, once the bytes have filled it.
template <class Value>
Value from_message(std::string_view bytes, Value value) {
  FieldReader reader = message_reader(bytes);
  reader(value);
  reader.archive.finish();
  return value;
}

/// What a worker knows of every pass. The rest, from the pass's own `write_plan`, is still to read.
struct StoredPlan {
  template <class Real>
  Recipe<Real> recipe(const Basis<Real>& basis) const {
    return {steps, stored_size, basis};
  }

  FieldReader& rest;
  int threads;
  Steps steps = {};
  int stored_size = 0, size = 0;
  Survey survey = {};
};

/// A part's input, with a checksum of its files and images. A worker that has others refuses it.
template <class Input>
struct Addressed {
  std::uint32_t checksum;
  Input input;
};
template <class Input>
void fields(auto& io, Addressed<Input>& addressed) {
  io(addressed.checksum, addressed.input);
}

/// A result, with the images that it covers. A part that is lost, repeated or out of order shows.
template <class Result>
struct Covered {
  std::size_t first, count;
  Result result;
};
template <class Result>
void fields(auto& io, Covered<Result>& covered) {
  io(covered.first, covered.count, covered.result);
}

/// Runs a pass over the job's whole set, merges the results, and reports what preparation did.
/// `input_for(first, count)` returns the input for those images.
template <class Pass, class InputFor>
typename Pass::Result run_pass(ParticleJob& job, const Pass& pass, const Cluster& cluster,
                               const InputFor& input_for) {
  const auto run_elsewhere = [&] {
    FieldWriter plan = message_writer();
    plan(std::string(version()), std::string(Pass::name), pass.recipe.steps,
         pass.recipe.stored_size, pass.recipe.basis.size(), job.whole().survey);
    pass.write_plan(plan);
    const std::uint32_t files = job.set.source().fingerprint();
    std::vector<Cluster::Part> parts;
    for (std::size_t first = 0; first < job.set.count(); first += parts.back().count) {
      const std::size_t count = std::min(cluster.chunk_size, job.set.count() - first);
      const Addressed<typename Pass::Input> input{job.set.slice(first, count).checksum(files),
                                                  input_for(first, count)};
      parts.push_back({first, count, to_message(input)});
    }
    auto [first, count, merged] =
        from_message(cluster.run(std::move(plan).finish(), parts),
                     Covered<typename Pass::Result>{0, 0, pass.empty_result()});
    if (first != 0 || count != job.set.count()) {
      reject("the cluster returned a result for ", count, " of the ", job.set.count(),
             " particles; merge the results of all the parts");
    }
    return std::move(merged);
  };
  auto result =
      cluster.run ? run_elsewhere() : pass.run(job.whole(), input_for(0, job.set.count()));
  result.log.report(job, pass.recipe.steps);
  return result;
}

/// Throws std::invalid_argument if a cluster's parts would be empty.
inline void check_cluster(const Cluster& cluster) {
  if (cluster.chunk_size == 0) reject("chunk_size is 0; give 1 or more");
}

}  // namespace fdht::detail
