#include "draw/surface.hpp"

#include "draw/shading.hpp"
#include "draw/sheet.hpp"
#include "support/message.hpp"
#include "support/numbers.hpp"
#include "support/parallel.hpp"

namespace fdht::io {
namespace {

constexpr int view_pixels = 320;
constexpr int view_gap = 12;
constexpr int surfaces_top = 84;
constexpr int sections_top = surfaces_top + view_pixels + 46;
constexpr int views_footer = sections_top + view_pixels + 26;

constexpr int view_left(int column) { return view_gap + column * (view_pixels + view_gap); }

/// The rows point to the right, up, and towards the viewer.
detail::Matrix3 view_axes(int column) {
  constexpr std::array<detail::Matrix3, 3> straight = {{detail::identity3,
                                                        {{{1, 0, 0}, {0, 0, 1}, {0, -1, 0}}},
                                                        {{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}}}};
  if (column < 3) return straight[column];
  // By judgement, this direction is far from the axes of the usual symmetries.
  const detail::Matrix3 turn =
      detail::rotation_matrix({detail::radians(-55), detail::radians(-25), 0});
  return detail::product(straight[2], detail::transposed(turn));
}

void draw_view_heading(Canvas& canvas, int column, int top, std::string_view heading) {
  canvas.label({view_left(column) + view_pixels / 2.0, top - 17.0}, heading, {Anchor::centre});
}

/// Draws the map's axes in the lower left corner of a surface's view.
void draw_map_axes(Canvas& canvas, int column) {
  constexpr std::array<Colour, 3> colours = {{{200, 50, 50}, {30, 140, 70}, {40, 90, 200}}};
  const detail::Matrix3 axes = view_axes(column);
  const Point origin = {view_left(column) + 10.0, surfaces_top + view_pixels - 8.0};
  for (int axis = 0; axis < 3; ++axis) {
    if (axes[0][axis] == 0 && axes[1][axis] == 0) continue;
    const auto along = [&](double pixels) {
      return Point{origin.x + pixels * axes[0][axis], origin.y - pixels * axes[1][axis]};
    };
    canvas.line(origin, along(22), {colours[axis], 1.8});
    canvas.label(along(22 + 14 / std::hypot(axes[0][axis], axes[1][axis])),
                 std::string_view("xyz").substr(axis, 1), {Anchor::centre, colours[axis]});
  }
}

void draw_surface_view(Canvas& canvas, int column, const IsoSurface& surface,
                       const MapCamera& camera, int threads) {
  constexpr std::array headings = {"along z", "along y", "along x", "oblique"};
  const std::vector<Colour> colours = shaded_surface(surface.cast(camera), camera, threads);
  for (int i = 0; i < std::ssize(colours); ++i)
    canvas.blend(view_left(column) + i % view_pixels, surfaces_top + i / view_pixels, colours[i]);
  draw_view_heading(canvas, column, surfaces_top, headings[column]);
  draw_map_axes(canvas, column);
  if (surface.is_empty()) {
    canvas.label({view_left(column) + view_pixels / 2.0, surfaces_top + view_pixels / 2.0},
                 "nothing above the level", {Anchor::centre, faint_ink_colour});
  }
}

/// Appends the values in the camera's central plane. They are NaN outside the box.
void append_plane(View<const float, 3> map, const MapCamera& camera, std::vector<float>& values) {
  const auto is_inside = [end = map.shape(2) - 0.5F](float at) { return at >= -0.5F && at <= end; };
  for (int i = 0; i < view_pixels * view_pixels; ++i) {
    const VoxelPlace at = camera.place(i % view_pixels, i / view_pixels);
    values.push_back(std::ranges::all_of(at, is_inside) ? value_between_voxels(map, at) : NAN);
  }
}

std::vector<float> summed_along_z(View<const float, 3> map, int threads) {
  std::vector<float> sums(map[0].size());
  detail::parallel_ranges(sums.size(), threads, [&](std::size_t begin, std::size_t end) {
    for (std::size_t z = 0; z < map.shape(0); ++z) {
      const float* const plane = map[z].data();
      for (std::size_t i = begin; i < end; ++i) sums[i] += std::isfinite(plane[i]) ? plane[i] : 0;
    }
  });
  return sums;
}

/// Draws planes side by side on one grey scale. Values that are not finite are drawn as 0.
void draw_grey_planes(Canvas& canvas, int first_column, const std::vector<float>& values) {
  constexpr int sampling_step = 13;  // By judgement, this leaves enough values for the scale.
  std::vector<double> sample = {0};
  for (std::size_t i = 0; i < values.size(); i += sampling_step) {
    if (std::isfinite(values[i])) sample.push_back(values[i]);
  }
  const auto [black, white] = usual_levels(std::move(sample));
  for (int i = 0; i < std::ssize(values); ++i) {
    const double value = std::isfinite(values[i]) ? values[i] : 0;
    const double shade =
        white > black ? std::clamp((value - black) / (white - black), 0.0, 1.0) : 0;
    const int row = i / view_pixels;
    canvas.blend(view_left(first_column + row / view_pixels) + i % view_pixels,
                 sections_top + row % view_pixels, mixed({}, paper_colour, shade));
  }
}

void draw_sections_and_projection(Canvas& canvas, View<const float, 3> map,
                                  std::span<const MapCamera> cameras, int threads) {
  constexpr std::array headings = {"section across z", "section across y", "section across x",
                                   "projection along z"};
  for (int column = 0; column < 4; ++column)
    draw_view_heading(canvas, column, sections_top, headings[column]);
  std::vector<float> values;
  for (const MapCamera& camera : cameras.first(3)) append_plane(map, camera, values);
  draw_grey_planes(canvas, 0, values);
  values.clear();
  const std::vector<float> sums = summed_along_z(map, threads);
  append_plane({sums, {1, map.shape(1), map.shape(2)}}, cameras[0], values);
  draw_grey_planes(canvas, 3, values);
}

/// The bar is the longest of 1, 2 or 5 times a power of ten that fits in half of a view.
void draw_scale_bar(Canvas& canvas, double units_per_pixel, const std::string& unit) {
  const double most = units_per_pixel * view_pixels / 2;
  const double decade = std::pow(10, std::floor(std::log10(most)));
  const double length = decade * (most >= 5 * decade ? 5 : most >= 2 * decade ? 2 : 1);
  const int pixels = std::lround(length / units_per_pixel);
  canvas.fill(view_gap, views_footer - 2, pixels, 5, ink_colour);
  canvas.label({view_gap + pixels + 12.0, views_footer}, detail::rounded(length, 5) + " " + unit);
}

}  // namespace

void write_map_views(OutputFile& file, View<const float, 3> map, const MapViews& views) {
  const std::size_t side = map.shape(0);
  if (side == 0 || map.shape(1) != side || map.shape(2) != side)
    detail::reject("write_map_views: the map has shape ", map.shape(), "; give a cube");
  const double radius = views.radius.value_or(side / 2.0);
  if (!(radius > 0 && views.voxel_size > 0 && std::isfinite(radius * views.voxel_size))) {
    detail::reject("write_map_views: the radius is ", radius, " and the voxel size is ",
                   views.voxel_size, "; give positive ones");
  }
  const double level = views.level ? *views.level : surface_level(map);
  const int threads = std::max(views.threads, 1);
  const IsoSurface surface(map, static_cast<float>(level), threads);

  Canvas canvas(view_left(4), views_footer + 26);
  canvas.title(views.title);
  // By judgement, a view that is zoomed further in or out would show nothing of use.
  const double reach = std::clamp(radius, 0.5, 4.0 * side);
  std::vector<MapCamera> cameras;
  for (int column = 0; column < 4; ++column) {
    cameras.emplace_back(view_axes(column), side, reach, view_pixels);
    draw_surface_view(canvas, column, surface, cameras.back(), threads);
  }
  draw_sections_and_projection(canvas, map, cameras, threads);
  draw_scale_bar(canvas, cameras[0].pixel_size * views.voxel_size, views.unit);
  canvas.label({view_left(4) - view_gap, views_footer},
               "surfaces at level " + detail::rounded(level), {Anchor::right, faint_ink_colour});
  file.append(canvas.png());
}

}  // namespace fdht::io
