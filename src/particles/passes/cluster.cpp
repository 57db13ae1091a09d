// A worker's side of a pass: rebuilds it from its plan, runs it on a part, and merges results.
#include "particles/passes/classify/sweep.hpp"
#include "particles/passes/denoise/denoise_pass.hpp"
#include "particles/passes/pca/covariance_pass.hpp"
#include "particles/passes/refine/map_pass.hpp"

namespace fdht::detail {

class AnyPass {
 public:
  virtual ~AnyPass() = default;
  virtual std::string run(const ParticleSet& set, const Cluster::Part& part,
                          const Reporter& reporter) const = 0;
  virtual std::string merge(const std::vector<std::string_view>& results) const = 0;
};

namespace {

template <class Pass>
class PassInBytes : public AnyPass {
 public:
  explicit PassInBytes(const StoredPlan& plan) : pass_(plan), survey_(plan.survey) {}

  std::string run(const ParticleSet& set, const Cluster::Part& part,
                  const Reporter& reporter) const override {
    auto given = from_message(part.input, Addressed<typename Pass::Input>());
    if (given.checksum != set.checksum(set.source().fingerprint()) ||
        set.size() != pass_.recipe.basis.size() || set.stored_size() != pass_.recipe.stored_size) {
      reject("these particles are not the ", part.count, " from ", part.first,
             " on that the part is for; open the files as the caller did, and take that slice");
    }
    return to_message(Result{part.first, set.count(),
                             pass_.run({set, survey_, reporter}, std::move(given.input))});
  }

  std::string merge(const std::vector<std::string_view>& results) const override {
    if (results.empty()) reject("there are no results to merge; give one or more");
    Result total = read(results[0]);
    for (const std::string_view bytes : std::span(results).subspan(1)) {
      const Result later = read(bytes);
      if (later.first != total.first + total.count) {
        reject("a result starts at particle ", later.first, ", but the one before it ends at ",
               total.first + total.count, "; merge the parts in their order");
      }
      pass_.merge(total.result, later.result);
      total.result.log.merge(later.result.log);
      total.count += later.count;
    }
    return to_message(total);
  }

 private:
  using Result = Covered<typename Pass::Result>;

  Result read(std::string_view bytes) const {
    return from_message(bytes, Result{0, 0, pass_.empty_result()});
  }

  const Pass pass_;
  const Survey survey_;
};

template <class Pass, class... Others>
std::shared_ptr<const AnyPass> pass_named(std::string_view name, const StoredPlan& plan) {
  if (name == Pass::name) return std::make_shared<const PassInBytes<Pass>>(plan);
  if constexpr (sizeof...(Others) > 0) return pass_named<Others...>(name, plan);
  reject("this fdht has no pass named '", name, "'; install the same version on all the workers");
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

Pass::Pass(std::string_view plan, int threads) {
  using namespace detail;
  FieldReader reader = message_reader(plan);
  if (const auto theirs = reader.next<std::string>(); theirs != version()) {
    reject("the caller has fdht ", theirs, ", but this worker has ", version(),
           "; install the same version on all");
  }
  const auto name = reader.next<std::string>();
  StoredPlan stored{reader, checked_threads("Pass", threads)};
  reader(stored.steps, stored.stored_size, stored.size, stored.survey);
  pass_ = pass_named<CovariancePass<float>, CovariancePass<double>, DenoisePass<float>,
                     DenoisePass<double>, class2d::SweepPass, map3d::MapPass>(name, stored);
  reader.archive.finish();
}

std::string Pass::run(const Particles& particles, const Cluster::Part& part,
                      const Monitor& monitor) const {
  return pass_->run(detail::ParticleSet(particles), part, detail::Reporter(monitor));
}

std::string Pass::merge(const std::vector<std::string_view>& results) const {
  return pass_->merge(results);
}

}  // namespace fdht
