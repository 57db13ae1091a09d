#include "io/coefficients.hpp"

#include <algorithm>
#include <climits>
#include <cmath>

#include "io/formats.hpp"
#include "io/json.hpp"
#include "io/text_lines.hpp"
#include "pixels/domain.hpp"
#include "support/limits.hpp"

namespace fdht::io {
namespace {

constexpr std::string_view format_label = "fdht coefficients";
// A file has the lowest version that can describe it, so that older programs go on reading it.
constexpr int disk_version = 1;
constexpr int ball_version = 2;
constexpr int any_domain_version = 3;
constexpr std::array<std::string_view, 2> domain_names = {"disk", "ball"};

/// Reads about the first 64 kB, which is far more than a description takes.
std::string read_text(const Path& path) {
  InputFile file(path);
  TextLines lines(file);
  std::string contents;
  for (std::string_view line; lines.next(line) && contents.size() < 1 << 16;)
    contents.append(line).append("\n");
  return contents;
}

bool is_ours(const Json& json) {
  return json.is_object() && json.contains("format") && json["format"] == format_label;
}

class Fields {
 public:
  Fields(const Path& path, const Json& object) : path_(path), object_(object) {}

  const Json& at(const char* key) const {
    if (!object_.contains(key)) fail(path_, "it lacks \"", key, "\"; run fdht analyze again");
    return object_[key];
  }

  double number(const char* key) const {
    if (!at(key).is_number()) wrong(key, "a number");
    return at(key).get<double>();
  }

  int integer(const char* key) const {
    const double value = number(key);
    if (std::abs(value) > INT_MAX || value != std::round(value)) wrong(key, "a whole number");
    return static_cast<int>(value);
  }

  int choice(const char* key, std::span<const std::string_view> names) const {
    const auto found =
        std::ranges::find_if(names, [&](std::string_view name) { return at(key) == name; });
    if (found == names.end()) wrong(key, text("a name such as \"", names[0], "\""));
    return static_cast<int>(found - names.begin());
  }

  std::optional<int> optional_integer(const char* key) const {
    return at(key).is_null() ? std::nullopt : std::optional(integer(key));
  }

  /// Two or three numbers from `lowest` to `highest`, which are whole if T is.
  template <class T, std::size_t Count>
  std::array<T, Count> list(const char* key, double lowest, double highest) const {
    const auto fits = [&](const Json& value) {
      return (std::is_integral_v<T> ? value.is_number_integer() : value.is_number()) &&
             value >= lowest && value <= highest;
    };
    if (!at(key).is_array() || at(key).size() != Count ||
        !std::all_of(at(key).begin(), at(key).end(), fits))
      wrong(key, text("a list of ", Count == 2 ? "two" : "three", " numbers from ", lowest, " to ",
                      highest));
    return at(key).get<std::array<T, Count>>();
  }

 private:
  [[noreturn]] void wrong(const char* key, std::string_view expected) const {
    fail(path_, "its \"", key, "\" is ",
         at(key).is_primitive() ? at(key).dump() : at(key).type_name(), ", but must be ", expected);
  }

  const Path& path_;
  const Json& object_;
};

/// Returns the arguments that Basis and BallBasis have in common.
template <class Info>
Json shared_arguments(const Info& info) {
  return {{"size", side_or_shape(info.size)},
          {"bandlimit", or_null(info.options.bandlimit)},
          {"eps", or_null(info.options.eps)},
          {"dtype", dtype_names[info.is_double ? 1 : 0]},
          {"kind", kind_names[static_cast<int>(info.options.kind)]},
          {"radius", or_null(info.options.radius)}};
}

template <class Info>
Info read_shared(const Fields& top, const Fields& basis) {
  Info info{};
  info.is_double = basis.choice("dtype", dtype_names) == 1;
  info.least_squares = top.at("least_squares") == true;
  info.options.bandlimit = basis.number("bandlimit");
  info.options.eps = basis.number("eps");
  info.options.kind = static_cast<Kind>(basis.choice("kind", kind_names));
  info.options.radius = basis.number("radius");
  return info;
}

MapGrid read_grid(const Path& path, const Fields& map, int size) {
  MapGrid grid{map.list<std::size_t, 3>("shape", 1, size), map.list<int, 3>("axes", 0, 2)};
  if (!std::ranges::is_permutation(grid.axes, MapGrid{}.axes))
    fail(path, "its \"axes\" repeat one; run fdht analyze again");
  if (!map.at("voxel_size").is_null())
    grid.voxel_size = map.list<double, 3>("voxel_size", 0, 1e300);
  grid.origin = map.list<double, 3>("origin", -1e300, 1e300);
  return grid;
}

void read_domain(const Fields& basis, Options& options) {
  options.boundary = static_cast<Boundary>(basis.choice("boundary", boundary_names));
  options.inner_radius = basis.number("inner_radius");
  options.centre = basis.list<double, 2>("centre", 0, detail::largest_size);
}

}  // namespace

Path description_path(const Path& array) { return Path(array).replace_extension(".json"); }

bool holds_coefficients(const Path& array) {
  try {
    return format_of_name(array) == Format::npy &&
           read_text(description_path(array)).find(format_label) != std::string::npos;
  } catch (const DataError&) {
    return false;
  }
}

std::unique_ptr<Stack> open_rows(const Path& array, const Warn& warn) {
  auto file = std::make_unique<InputFile>(array);
  if (const Format format = recognize(*file); format != Format::npy) {
    fail(array, "it is ", format_name(format),
         ", but coefficients are NPY; give a file that fdht analyze wrote");
  }
  return open_npy(std::move(file), 1, warn);
}

void write_description(OutputFile& file, const CoefficientInfo& info) {
  Json basis = shared_arguments(info);
  basis["max_order"] = or_null(info.options.max_order);
  basis["order"] = order_names[static_cast<int>(info.options.order)];
  basis["method"] = method_names[static_cast<int>(info.options.method)];
  const bool is_plain = detail::is_plain_disk(info.size, info.options);
  if (!is_plain) {
    basis["boundary"] = boundary_names[static_cast<int>(info.options.boundary)];
    basis["inner_radius"] = info.options.inner_radius;
    basis["centre"] = detail::Region::of(info.size, info.options).centre;
  }
  file.append(print_json({{"format", format_label},
                          {"version", is_plain ? disk_version : any_domain_version},
                          {"domain", domain_names[0]},
                          {"basis", basis},
                          {"pixel_size", or_null(info.pixel_size)},
                          {"least_squares", info.least_squares}}));
}

void write_description(OutputFile& file, const BallCoefficientInfo& info) {
  Json basis = shared_arguments(info);
  basis["max_degree"] = or_null(info.options.max_degree);
  const auto& [shape, axes, voxel_size, origin] = info.grid;
  file.append(print_json({{"format", format_label},
                          {"version", ball_version},
                          {"domain", domain_names[1]},
                          {"basis", basis},
                          {"map",
                           {{"shape", shape},
                            {"axes", axes},
                            {"voxel_size", or_null(voxel_size)},
                            {"origin", origin}}},
                          {"least_squares", info.least_squares}}));
}

std::variant<CoefficientInfo, BallCoefficientInfo> read_description(const Path& array) {
  const Path path = description_path(array);
  if (std::error_code ignored; !exists(path, ignored)) {
    fail(array, "its description ", path.string(),
         " is missing; keep together the two files that fdht analyze writes");
  }
  const Json json = Json::parse(read_text(path), nullptr, false);
  if (json.is_discarded()) fail(path, "it is not valid JSON; copy it again");
  if (!is_ours(json))
    fail(path, "it does not describe fdht coefficients; give a file that fdht analyze wrote");
  const Fields top(path, json);
  // Older files have no "domain", and hold images.
  const bool is_ball = json.contains("domain") && json["domain"] == domain_names[1];
  const int version = top.integer("version");
  const bool has_domain = !is_ball && version == any_domain_version;
  if (!has_domain && version != (is_ball ? ball_version : disk_version)) {
    fail(path, "it has format version ", version, ", but this fdht reads version ", disk_version,
         " or ", any_domain_version, " for images and ", ball_version, " for maps; upgrade fdht");
  }

  const Fields basis(path, top.at("basis"));
  if (is_ball) {
    auto info = read_shared<BallCoefficientInfo>(top, basis);
    info.size = basis.integer("size");
    info.options.max_degree = basis.optional_integer("max_degree");
    info.grid = read_grid(path, Fields(path, top.at("map")), info.size);
    return info;
  }
  auto info = read_shared<CoefficientInfo>(top, basis);
  if (has_domain && basis.at("size").is_array())
    info.size = basis.list<int, 2>("size", detail::smallest_size, detail::largest_size);
  else
    info.size.fill(basis.integer("size"));
  if (has_domain) read_domain(basis, info.options);
  info.options.max_order = basis.optional_integer("max_order");
  info.options.order = static_cast<Order>(basis.choice("order", order_names));
  info.options.method = static_cast<Method>(basis.choice("method", method_names));
  if (!top.at("pixel_size").is_null()) info.pixel_size = top.number("pixel_size");
  return info;
}

}  // namespace fdht::io
