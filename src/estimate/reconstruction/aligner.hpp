// Finds each particle's pose in its half's map, without changing the maps.
#pragma once

#include <deque>

#include "estimate/reconstruction/insertion_queue.hpp"
#include "estimate/reconstruction/views.hpp"

namespace fdht::detail::map3d {

/// All that is needed to find a particle's pose.
struct MapModel {
  Scene scene;
  std::string symmetry = "C1";
  std::array<Volume, 2> references = {};
  int last_shell = 0;  ///< The last one that alignment uses.
  /// The share of the boxes that show the molecule.
  double molecule_share = 0.5;
  /// Whether the references are so good in the searched band that a second search would find
  /// nothing.
  bool is_mature = false;
  std::uint32_t seed = 0;  ///< It turns the grid of views.
};

/// The sum over particles of their residuals' whitened power in each shell.
struct Residuals {
  void add(const Residuals& more);
  std::vector<double> means() const;

  std::vector<double> powers;
  double weight = 0;
};

/// Copies of some crops, since a matcher takes consecutive ones.
class Gathered {
 public:
  class2d::Images of(const class2d::Images& images, std::span<const std::size_t> places);

 private:
  SmallPageBuffer<float> pixels_, filters_, gains_;
};

/// Returns the most waves that a search of all views compares. Its cost grows as their fourth
/// power.
double most_searched_waves(const Symmetry& symmetry);

/// Returns the band of coefficients that the search of this model's views compares.
double searched_band(const MapModel& model);

/// A particle with this many Pose::confirmations is only polished.
inline constexpr int settled_confirmations = 2;

/// A particle's result depends neither on the others nor on the threads.
class Aligner {
 public:
  /// The model must outlive it.
  Aligner(const MapModel& model, int threads);

  /// Replaces the poses, and adds the particles to the sums of their halves.
  void add(const Observations& batch, std::span<const std::uint8_t> halves, std::span<Pose> poses,
           InsertionQueue& queue, Residuals& residuals);

 private:
  using Peaks = std::vector<Peak>;
  /// What belongs to one half's map. The searches are made when they are first needed.
  struct Half {
    Half(const Scene& scene, const Volume& map, int last_shell, int order, int threads)
        : polisher(scene, map, last_shell, order, threads) {}

    Polisher polisher;
    std::optional<ViewSearch> wide = {}, fine = {};
  };

  ViewSearch& search_of(Half& half, bool is_wide);
  void search(const Observations& batch, int half, std::span<const std::size_t> members,
              std::span<const Pose> poses, std::span<Peaks> peaks);
  Peaks distinct_peaks(const ViewSearch::Scores& scores) const;
  void narrow(const Spectra& spectra, std::size_t image, const Polisher& polisher, int last_shell,
              int steps, Peaks& peaks) const;
  bool are_alike(const Matrix3& a, const Matrix3& b, int last_shell) const;
  void decide(const Spectra& spectra, std::size_t image, const Polisher& polisher, Pose& pose,
              Peaks& peaks) const;

  const MapModel& model_;
  Symmetry symmetry_;
  int threads_;
  double waves_;
  int search_shell_;
  std::deque<Half> halves_;
  Gathered gathered_;
};

}  // namespace fdht::detail::map3d
