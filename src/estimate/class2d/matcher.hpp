// Compares a batch of particles with the classes at one level, and sums it by the posterior.
#pragma once

#include <functional>

#include "estimate/class2d/noise.hpp"
#include "estimate/class2d/sums.hpp"

namespace fdht::detail::class2d {

/// A class's value for each pair, in units of Noise::unit. It is compared in as many pairs as it
/// has, and an empty reference is a flat class.
using Reference = std::vector<Value>;

/// This is added to Priors::offset_variance, so that a search without shifts does not divide by 0.
inline constexpr double least_spread = 1e-12;

/// This Priors::contrast_precision, a deviation of 1, lets a particle have nearly any contrast.
inline constexpr double free_contrast = 1;

/// A judgement: real contrasts have a deviation of about 0.2, and this is 1 / 0.2².
inline constexpr double real_contrast_precision = 25;

/// Returns the log-likelihood of a class, less that of an empty box, with the contrast integrated
/// out. `product` is the particle's with the class, and `norm` is the class's weighted squared
/// norm.
double score_of(double product, double norm, double contrast_precision);

struct Priors {
  double offset_variance;  ///< The variance of an offset along one axis.
  /// 1 over the variance of a contrast. Beyond real_contrast_precision, it only decides between
  /// classes, and changes neither a pose's contrast nor its evidence.
  double contrast_precision;
};

/// No result depends on the number of threads, and a particle's pose does not depend on the other
/// particles.
class Matcher {
 public:
  /// One particle's posterior over its likeliest classes.
  struct Match {
    static constexpr int room = 4;  ///< A judgement: further classes rarely have a share.
    struct Candidate {
      int label;
      float evidence, share, contrast;
    };

    int count = 0;
    std::array<Candidate, room> candidates;  ///< The best first.
    Point start;                             ///< The offset that was taken out.
    Weigher::Weight weight;
    float margin;  ///< The log-likelihood that the particle would lose without its class.
    float misfit;  ///< Half the whitened power of the particle's residual.
  };

  /// One particle's comparison with the classes. It lasts for one call of a Chooser.
  struct Scores {
    std::size_t image;
    int worker;                   ///< The number of the thread.
    std::span<const float> tops;  ///< Each class's best score, with a rough prior on the offset.
    /// Finds the particle's best pose in a class that is not flat, and its evidence.
    std::function<Pose(int label)> pose_in;
  };
  using Chooser = std::function<void(const Scores&)>;

  Matcher(const Level& level, int threads);

  /// `biases` are the logarithms of the classes' priors, or empty.
  void set_classes(std::span<const Reference> references, std::span<const float> biases = {});

  /// From now on, an empty shortlist stands for the classes that did best in the last `match` of a
  /// coarser matcher, which must have had the same particles and classes.
  void follow(Matcher& coarser);

  /// Compares each particle with its shortlist, from its pose's offset, and hands the scores to
  /// `choose` on any of the threads.
  void compare(const Images& images, const Noise& noise, const Priors& priors,
               std::span<const Pose> poses, const Chooser& choose);
  /// Compares the particles, and replaces their poses by those in their likeliest classes.
  /// Without `allows_flat`, a particle goes to a flat class only if it has no other choice.
  void match(const Images& images, const Noise& noise, const Priors& priors, std::span<Pose> poses,
             bool allows_flat = true);
  /// Returns the matches of the last batch.
  std::span<const Match> matches() const { return matches_; }
  /// Sums the last batch into each class, weighted by the posterior.
  std::vector<ClassSums> sum();

 private:
  struct Workspace {
    Buffer<float> scratch, scores, sums;
    std::vector<float> coefficients, tops, costs;
  };
  /// A particle's posterior within one class. The scores themselves are left in the workspace.
  struct Posterior {
    float top, mass;  ///< The best score, and the sum of exp(score - top).
    Pose pose;
    float spread;  ///< What the other poses and contrasts add to the pose's evidence.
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

  const Matcher* coarser_ = nullptr;
  bool keeps_contenders_ = false;
  std::vector<std::uint8_t> is_contender_;  // [image][class]

  Priors priors_{};
  bool allows_flat_ = true;
  float pose_cost_ = 0;  // The logarithm of the sum of all poses' priors.
  Buffer<float> data_, weights_;
  std::vector<Match> matches_;
};

}  // namespace fdht::detail::class2d
