// Compares a batch of particles with the classes at one level, and sums it by the posterior.
#pragma once

#include "estimate/class2d/noise.hpp"
#include "estimate/class2d/sums.hpp"

namespace fdht::detail::class2d {

/// In the noise's unit. An empty one is flat.
using Reference = std::vector<Value>;

/// So that a search without shifts divides by no 0.
inline constexpr double least_spread = 1e-12;

/// The contrast_precision at which a particle may have any strength.
inline constexpr double free_contrast = 1;

struct Priors {
  double spread;              ///< The variance of an offset along one axis.
  double contrast_precision;  ///< 1 over the variance of a contrast.
};

/// Nothing that it finds depends on the threads, and a particle's pose not on the others.
class Matcher {
 public:
  /// How a particle stands to the classes.
  struct Match {
    static constexpr int room = 4;
    struct Candidate {
      int label;
      float evidence, share, contrast;
    };

    int count = 0;
    std::array<Candidate, room> candidates;  ///< The best first.
    Point start;                             ///< The offset that was taken out.
    Weigher::Weight weight;
    float margin;  ///< The evidence that it would lose without its class.
    float misfit;  ///< Half the whitened power that its class leaves.
  };

  Matcher(const Level& level, int threads);

  /// `biases` are the logarithms of the classes' priors, or empty.
  void set_classes(std::span<const Reference> references, std::span<const float> biases = {});

  /// Starts from the poses' offsets and rivals, and replaces the poses.
  /// Without `allows_flat`, a particle goes to a flat class only if it has no other choice.
  void match(const Images& images, const Noise& noise, const Priors& priors, std::span<Pose> poses,
             bool allows_flat = true);
  // Of the last batch.
  std::span<const Match> matches() const { return matches_; }
  std::vector<ClassSums> sum();

 private:
  struct Workspace {
    Buffer<float> scratch, scores, sums;
    std::vector<float> coefficients, tops, costs;
  };
  /// A particle's posterior within one class, whose scores are in the workspace.
  struct Posterior {
    float top, mass;  ///< As in Scored.
    Pose pose;
  };

  Weighted weighted(std::size_t image) const;
  const float* panel(int label, int tile) const;
  OffsetPrior offset_prior(Point start, int tile) const;
  void find_tops(std::size_t first, std::span<const Pose> poses, Workspace& space) const;
  Posterior posterior(std::size_t image, int label, Workspace& space) const;
  Pose decide(std::size_t image, std::span<const float> tops, Workspace& space);
  ClassSums sum_class(int label, std::span<const std::pair<int, int>> members,
                      Workspace& space) const;

  const Level& level_;
  const ClassKernels& kernels_;
  int threads_;
  std::vector<Workspace> spaces_;

  Buffer<float> panels_;
  std::vector<std::uint8_t> is_flat_;
  std::vector<float> biases_;

  Priors priors_{};
  bool allows_flat_ = true;
  float pose_cost_ = 0;  // Makes the priors of all the poses sum to 1.
  Buffer<float> data_, weights_;
  std::vector<Match> matches_;
};

}  // namespace fdht::detail::class2d
