// Compares a batch of particles with the classes at one level, and sums it by the posterior.
#pragma once

#include <algorithm>

#include "estimate/classify/noise.hpp"
#include "estimate/classify/sums.hpp"

namespace fdht::detail::class2d {

/// In the noise's unit. An empty one is flat.
using Reference = std::vector<Value>;

struct Priors {
  double spread;     ///< The variance of an offset along one axis.
  double stiffness;  ///< 1 over the variance of a contrast.
};

/// The classes that are worth comparing with one particle, the best first. Empty stands for all.
struct Shortlist {
  static constexpr int room = 15;

  bool has(int label) const { return std::count(labels.begin(), labels.begin() + count, label) > 0; }

  std::uint16_t count = 0;
  std::array<std::uint16_t, room> labels{};
};

/// What a batch says.
struct Totals {
  std::vector<ClassSums> classes;
  /// By shell: the whitened power that is left unexplained, and what the noise would leave.
  std::vector<double> residuals, freedoms;
};

/// Nothing that it finds depends on the threads, and a particle's pose not on the others.
class Matcher {
 public:
  /// How a particle stands to the classes.
  struct Match {
    static constexpr int room = 6;
    struct Candidate {
      int label;
      float evidence, share, contrast;
    };

    int count = 0;
    std::array<Candidate, room> candidates;  ///< The best first.
    Point start;                             ///< The offset that was taken out.
    float trust;
    float margin;  ///< The evidence that it would lose without its class.
    float misfit;  ///< Half the whitened power that its class leaves.
  };

  Matcher(const Level& level, int threads);

  const Level& level() const { return level_; }
  /// `biases` are the logarithms of the classes' priors, or empty.
  void set_classes(std::span<const Reference> references, std::span<const float> biases = {});

  /// Starts from the poses' offsets, and replaces the poses. Shortlists are used and renewed.
  /// Without `allows_flat`, a particle goes to a flat class only if it has no other choice.
  void match(const Images& images, const Noise& noise, const Priors& priors, std::span<Pose> poses,
             std::span<Shortlist> shortlists, bool allows_flat = true);
  // Of the last batch.
  std::span<const Match> matches() const { return matches_; }
  Totals sum();

 private:
  struct Workspace {
    Buffer<float> scratch, scores, sums;
    std::vector<float> coefficients, tops, costs;
  };
  /// A particle's posterior within one class, whose scores are in the workspace.
  struct Posterior {
    float top, evidence;
    Pose pose;
  };

  Weighted weighted(std::size_t image) const;
  const float* panel(int label, int tile) const;
  OffsetPrior offset_prior(Point start, int tile) const;
  void find_tops(std::size_t first, std::span<const Shortlist> shortlists, Workspace& space) const;
  Posterior posterior(std::size_t image, int label, Workspace& space) const;
  Pose decide(std::size_t image, std::span<const float> tops, Shortlist& shortlist,
              Workspace& space);
  ClassSums sum_class(int label, std::span<const std::pair<int, int>> members,
                      Workspace& space) const;

  const Level& level_;
  const ClassKernels& kernels_;
  int threads_;
  std::vector<Workspace> spaces_;

  Buffer<float> panels_;
  std::vector<Reference> masked_;
  std::vector<float> biases_;

  Priors priors_{};
  bool allows_flat_ = true;
  float pose_cost_ = 0;  // Makes the priors of all the poses sum to 1.
  Buffer<float> data_, weights_, powers_;
  std::vector<Match> matches_;
};

}  // namespace fdht::detail::class2d
