// Takes one bundle of rings from the grid to beta, and back. The layouts are in
// disk/polar/tables.hpp.
#pragma once

#include "disk/polar/kernels/passes.hpp"

namespace fdht::detail {
namespace {

/// Walks along a bundle from the axis to the diagonal. Its arcs follow close behind its chords in
/// analysis, and keep just ahead of them in synthesis, so the crossings stay in the cache.
template <bool Analyzes, int Images, class Real>
class BundleWalk {
 public:
  FDHT_INLINE BundleWalk(const Tables<Real>& tables, const Bundle<Real>& bundle, Real* grid,
                         const ThreadScratch<Real>& scratch)
      : tables_(tables),
        bundle_(bundle),
        grid_(grid),
        scratch_(scratch),
        rings_(bundle.groups * lanes<Real>),
        ring_pitch_(bundle.ring_pitch * site_size),
        chord_pitch_(bundle.chord_pitch * site_size),
        weights_(bundle.chord_weights.data()),
        starts_(bundle.crossing_starts.data()),
        arc_weights_(bundle.arc_weights.data()) {
    if constexpr (!Analyzes) {
      clear_sites(scratch.chords, bundle.chord_sites());
      clear_sites(scratch.crossings, bundle.crossing_sites(lanes<Real>));
    }
  }

  FDHT_INLINE void along_chords() {
    for (int chord = 0; const ChordTile& tile : bundle_.tiles) {
      if constexpr (Analyzes) {
        chords(tile, weights_);
        crossings(tile, chord);
        mirror(chord);
        arcs_until(tile.complete_arcs);
      } else {
        clear_slabs_until(tile.end_slab);
        arcs_until(tile.begun_arcs);
        mirror(chord);
        const Real* const weights = weights_;
        crossings(tile, chord);
        chords(tile, weights);
      }
      chord += stairs;
    }
  }

  [[gnu::noinline]] void along_points() {
    const int unused = tables_.rings.groups[bundle_.first_group].unused;
    const int taps = tables_.rings.point_taps;
    const Point* point = bundle_.points.data();
    const Real* weights = weights_;
    if constexpr (!Analyzes) clear_slabs_until(bundle_.fresh_slabs.size());
    for (int angle = 0; angle < plan_of(0).columns(); ++angle) {
      if constexpr (Analyzes) clear_sites(sample(0, angle, 0), unused);
      for (int ring = unused; ring < lanes<Real>; ++ring, ++point, weights += 2 * taps) {
        const int columns = divide_up((point->skipped + taps) * quad_size, lanes<Real>);
        // Taking the chords in turn lets a point begin before the last one has ended.
        Real* const chord = scratch_.chords + ring % stairs * chord_pitch_;
        const auto along_chord = [&]() FDHT_INLINED {
          Pass::template sites<1>(chord + point->skipped * site_size, weights + taps, taps,
                                  sample(0, angle, ring), 0);
        };
        if constexpr (!Analyzes) along_chord();
        Pass::template chords<1>(tables_.cartesian.grid, grid_ + point->corner, columns, weights,
                                 taps, chord, 0);
        if constexpr (Analyzes) along_chord();
      }
    }
  }

  /// Goes between the cells and beta.
  FDHT_INLINE void around_rings(Real* beta) const {
    for (int group = 0; group < bundle_.groups; ++group) {
      const int index = bundle_.first_group + group;
      for (int image = 0; image < Images; ++image) {
        if constexpr (Analyzes) transpose_cells(group, image);
        (Analyzes ? analyze_angles<Real>
                  : synthesize_angles<Real>)(plan_of(group), tables_.radial,
                                             tables_.rings.groups[index].kept, index * lanes<Real>,
                                             as_complex(scratch_.line),
                                             beta + image * tables_.radial.beta_size);
        if constexpr (!Analyzes) transpose_cells(group, image);
      }
      if constexpr (!Analyzes) {
        // Weights of zero would not hide a NaN from an earlier image.
        const int angles = plan_of(group).columns();
        clear_sites(sample(group, angles, 0), (round_up(angles, stairs) - angles) * lanes<Real>);
      }
    }
  }

 private:
  using Pass = Passes<Analyzes, Images, Real>;
  static constexpr int site_size = Pass::site_size;

  FDHT_INLINE static void clear_sites(Real* first, int count) {
    std::memset(first, 0, count * site_size * sizeof(Real));
  }

  FDHT_INLINE const AngularPlan<Real>& plan_of(int group) const {
    return tables_.rings.plans[tables_.rings.groups[bundle_.first_group + group].plan];
  }
  FDHT_INLINE Real* crossing(int ring, int chord) const {
    return scratch_.crossings + ring * ring_pitch_ + (bundle_.mirrored_chords + chord) * site_size;
  }
  FDHT_INLINE Real* sample(int group, int angle, int ring) const {
    return scratch_.cells +
           ((group * bundle_.most_angles + angle) * lanes<Real> + ring) * site_size;
  }

  [[gnu::noinline]] void chords(const ChordTile& tile, const Real* weights) const {
    Pass::template chords<stairs>(tables_.cartesian.grid, grid_ + tile.corner, tile.columns,
                                  weights, tile.taps, scratch_.chords, chord_pitch_);
  }

  [[gnu::noinline]] void crossings(const ChordTile& tile, int first_chord) {
    const int taps = tile.crossing_taps;
    const std::ptrdiff_t ring_pitch = ring_pitch_;
    const Real* weights = weights_ + stairs * tile.taps;
    const std::int16_t* start = starts_;
    Real* const chords = scratch_.chords;
    Real* const end = crossing(rings_, first_chord);
    for (Real* first = crossing(tile.first_ring, first_chord); first < end;
         first += stairs * ring_pitch) {
      for (int i = 0; i < stairs; i += 2, start += 2, weights += 2 * stairs * taps) {
        Pass::template two_rows<!Analyzes>(chords + start[0] * site_size,
                                           chords + start[1] * site_size, weights, taps,
                                           first + i * site_size, ring_pitch);
      }
    }
    weights_ = weights;
    starts_ = start;
  }

  [[gnu::noinline]] void arcs_until(int end) {
    const std::ptrdiff_t ring_pitch = ring_pitch_;
    const Real* weights = arc_weights_;
    for (; next_arc_ < end; ++next_arc_) {
      const Arc arc = bundle_.arcs[next_arc_];
      const std::int16_t* const starts = bundle_.arc_starts.data() + next_arc_ * lanes<Real>;
      Real* crossings = crossing(arc.group * lanes<Real>, 0);
      Real* const samples = sample(arc.group, arc.first_angle, 0);
      for (int ring = 0; ring < lanes<Real>; ring += 2) {
        Pass::template two_rows<false>(crossings + starts[ring] * site_size,
                                       crossings + ring_pitch + starts[ring + 1] * site_size,
                                       weights, arc.taps, samples + ring * site_size,
                                       lanes<Real> * site_size);
        weights += 2 * stairs * arc.taps;
        crossings += 2 * ring_pitch;
      }
    }
    arc_weights_ = weights;
  }

  /// Goes between one image's cells and the FFT's line.
  [[gnu::noinline]] void transpose_cells(int group, int image) const {
    const AngularPlan<Real>& plan = plan_of(group);
    const int* places = (Analyzes ? plan.before_fft : plan.after_fft).data();
    Real* const line = scratch_.line;
    Real* cells = sample(group, 0, 0) + image * cell_size;
    for (int left = plan.columns(); left > 0; --left) {
      Column<Real> column = Analyzes ? Column<Real>{} : Column<Real>::from_samples(line, places);
      FDHT_UNROLL
      for (int i = 0; i < cell_size; ++i) {
        const int at = vector_in_column<Real>(i);
        constexpr int run = Images > 1 ? cell_size : lanes<Real>;
        transfer_runs<!Analyzes, run>(
            column.vectors[i], cells + at / cell_size * site_size + at % cell_size, site_size);
      }
      if constexpr (Analyzes) column.to_samples(line, places);
      places += cell_size;
      cells += lanes<Real> * site_size;
    }
  }

  /// The chords below b = 0 are the mirror images of those above it.
  FDHT_INLINE void mirror(int first_chord) const {
    for (int chord = first_chord; chord < first_chord + stairs; ++chord) {
      if (chord >= bundle_.mirrored_chords) return;
      for (int ring = 0; ring < rings_; ++ring)
        Pass::mirror(crossing(ring, chord), crossing(ring, -1 - chord));
    }
  }

  [[gnu::noinline]] void clear_slabs_until(std::size_t end) {
    const std::ptrdiff_t plane_size = tables_.cartesian.grid.plane_size;
    const std::uint32_t* const slabs = bundle_.fresh_slabs.data();
    Real* const grid = grid_;
    for (std::size_t slab = std::exchange(next_slab_, end); slab < end; ++slab) {
      FDHT_UNROLL
      for (int i = 0; i < 2 * Images * slab_size; ++i)
        store(grid + slabs[slab] + i / slab_size * plane_size + i % slab_size * lanes<Real>,
              Vector<Real>{});
    }
  }

  const Tables<Real>& tables_;
  const Bundle<Real>& bundle_;
  Real* grid_;
  ThreadScratch<Real> scratch_;
  int rings_;
  std::ptrdiff_t ring_pitch_, chord_pitch_;
  // How far the walk has come.
  const Real* weights_;
  const std::int16_t* starts_;
  const Real* arc_weights_;
  int next_arc_ = 0;
  std::size_t next_slab_ = 0;
};

template <bool Analyzes, class Real>
void walk_bundle(const Tables<Real>& tables, std::size_t index, int images, Real* grid, Real* beta,
                 const ThreadScratch<Real>& scratch) {
  const Bundle<Real>& bundle = tables.rings.bundles[index];
  with_constant<1, images_together>(images, [&](auto count) {
    BundleWalk<Analyzes, count, Real> walk(tables, bundle, grid, scratch);
    if constexpr (!Analyzes) walk.around_rings(beta);
    bundle.points.empty() ? walk.along_chords() : walk.along_points();
    if constexpr (Analyzes) walk.around_rings(beta);
  });
}

}  // namespace
}  // namespace fdht::detail
