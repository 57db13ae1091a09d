// Takes the pixels of one panel to beta, and back. The layouts are in disk/panels/tables.hpp.
#pragma once

#include "disk/panels/tables.hpp"
#include "harmonics/rings/kernels/angular.hpp"

namespace fdht::detail {
namespace {

template <int Window, class Real>
[[gnu::noinline]] void spread_runs(const PanelPixels<Real>& table, const Real* image, Real* cells) {
  const std::ptrdiff_t rings = table.rings;
  const std::uint32_t* place = table.places.data();
  const Real* across = table.across.data();
  const Real* along = table.along.data();
  for (const PixelRun run : table.runs) {
    Real* const first = cells + run.first_angle * rings;
    for (int ring = 0; ring < rings; ring += lanes<Real>) {
      Vector<Real> sums[Window] = {};
      for (int p = 0; p < run.pixels; ++p) {
        // The pixels of a panel lie on many rows, where the hardware would not look ahead.
        prefetch<1>(image, place[p + pixels_ahead]);
        const Vector<Real> value = load(across + p * rings + ring) * image[place[p]];
        FDHT_UNROLL
        for (int i = 0; i < Window; ++i) add_product(sums[i], value, along[p * Window + i]);
      }
      FDHT_UNROLL
      for (int i = 0; i < Window; ++i) {
        Real* const cell = first + i * rings + ring;
        store(cell, load(cell) + sums[i]);
      }
    }
    place += run.pixels;
    across += run.pixels * rings;
    along += run.pixels * Window;
  }
}

template <int Window, class Real>
[[gnu::noinline]] void gather_runs(const PanelPixels<Real>& table, const Real* cells, Real* image) {
  const std::ptrdiff_t rings = table.rings;
  const std::uint32_t* place = table.places.data();
  const Real* across = table.across.data();
  const Real* along = table.along.data();
  for (const PixelRun run : table.runs) {
    Vector<Real> sums[PixelRun::longest];
    const Real* const first = cells + run.first_angle * rings;
    for (int ring = 0; ring < rings; ring += lanes<Real>) {
      Vector<Real> samples[Window];
      FDHT_UNROLL
      for (int i = 0; i < Window; ++i) samples[i] = load(first + i * rings + ring);
      for (int p = 0; p < run.pixels; ++p) {
        const Real* const taps = along + p * Window;
        Vector<Real> halves[2] = {samples[0] * taps[0], samples[1] * taps[1]};
        FDHT_UNROLL
        for (int i = 2; i < Window; ++i) add_product(halves[i % 2], samples[i], taps[i]);
        Vector<Real> sum = ring > 0 ? sums[p] : Vector<Real>{};
        add_product(sum, halves[0] + halves[1], load(across + p * rings + ring));
        if (ring + lanes<Real> < rings) {
          sums[p] = sum;
        } else {
          image[*place++] += sum_of_lanes(sum);
        }
      }
    }
    across += run.pixels * rings;
    along += run.pixels * Window;
  }
}

template <class Real>
void spread_panel(const PanelPixels<Real>& table, const Real* image, Real* cells) {
  with_constant<2, widest_panel_window<Real> / 2>(
      table.window / 2, [&](auto half) { spread_runs<2 * half>(table, image, cells); });
}

template <class Real>
void gather_panel(const PanelPixels<Real>& table, const Real* cells, Real* image) {
  with_constant<2, widest_panel_window<Real> / 2>(
      table.window / 2, [&](auto half) { gather_runs<2 * half>(table, cells, image); });
}

/// The inverse of ring_in_lane.
template <class Real>
constexpr int lane_of_ring(int ring) {
  return lanes<Real> > cell_size ? ring % 2 * cell_size + ring / 2 : ring;
}

template <class Real>
void analyze_panel(const PanelAngles<Real>& panel, const RadialTables<Real>& radial,
                   const Real* cells, Real* line, Real* beta) {
  constexpr int width = lanes<Real>;
  const int angles = 2 * panel.plan.fft.length;
  for (int ring = 0; ring < panel.rings; ring += width) {
    const auto sample = [&](std::ptrdiff_t angle) {
      const Vector<Real> rings = load(cells + angle * panel.rings + ring);
      return shuffle(rings, rings, [](int lane) { return ring_in_lane<Real>(lane); });
    };
    for (int angle = 0; angle < angles; ++angle) store(line + angle * width, sample(angle));
    for (int beyond = 0; beyond < panel.window; ++beyond) {
      Real* const to = line + beyond % angles * width;
      store(to, load(to) + sample(angles + beyond));
    }
    analyze_angles(panel.plan, radial, panel.kept[ring / width], panel.first_ring + ring,
                   as_complex(line), beta);
  }
}

template <class Real>
void synthesize_panel(const PanelAngles<Real>& panel, const RadialTables<Real>& radial, Real* beta,
                      Real* line, Real* cells) {
  constexpr int width = lanes<Real>;
  const int angles = 2 * panel.plan.fft.length;
  const int* const position = panel.plan.fft.position.data();
  const std::ptrdiff_t rings = panel.rings;
  for (int ring = 0; ring < rings; ring += width) {
    synthesize_angles(panel.plan, radial, panel.kept[ring / width], panel.first_ring + ring,
                      as_complex(line), beta);
    for (int angle = 0; angle < angles; ++angle) {
      const Vector<Real> sample = load(line + (2 * position[angle / 2] + angle % 2) * width);
      store(cells + angle * rings + ring,
            shuffle(sample, sample, [](int i) { return lane_of_ring<Real>(i); }));
    }
    for (int beyond = 0; beyond < panel.window; ++beyond)
      store(cells + (angles + beyond) * rings + ring, load(cells + beyond * rings + ring));
  }
}

}  // namespace
}  // namespace fdht::detail
