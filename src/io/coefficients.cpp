#include "io/coefficients.hpp"

#include <algorithm>
#include <climits>
#include <cmath>

#include "io/formats.hpp"
#include "io/json.hpp"
#include "io/text_lines.hpp"

namespace fdht::io {
namespace {

constexpr std::string_view format_label = "fdht coefficients";
constexpr int format_version = 1;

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

 private:
  [[noreturn]] void wrong(const char* key, std::string_view expected) const {
    fail(path_, "its \"", key, "\" is ",
         at(key).is_primitive() ? at(key).dump() : at(key).type_name(), ", where ", expected,
         " belongs");
  }

  const Path& path_;
  const Json& object_;
};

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
  const Options& options = info.options;
  const Json basis = {
      {"size", info.size},
      {"bandlimit", or_null(options.bandlimit)},
      {"eps", or_null(options.eps)},
      {"dtype", dtype_names[info.is_double ? 1 : 0]},
      {"kind", kind_names[static_cast<int>(options.kind)]},
      {"radius", or_null(options.radius)},
      {"max_order", or_null(options.max_order)},
      {"order", order_names[static_cast<int>(options.order)]},
      {"method", method_names[static_cast<int>(options.method)]},
  };
  file.append(print_json({{"format", format_label},
                          {"version", format_version},
                          {"basis", basis},
                          {"pixel_size", or_null(info.pixel_size)},
                          {"least_squares", info.least_squares}}));
}

CoefficientInfo read_description(const Path& array) {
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
  if (const int version = top.integer("version"); version != format_version) {
    fail(path, "it has format version ", version, ", but this fdht reads version ", format_version,
         "; upgrade fdht");
  }

  const Fields basis(path, top.at("basis"));
  CoefficientInfo info{basis.integer("size"),
                       basis.choice("dtype", dtype_names) == 1,
                       {},
                       {},
                       top.at("least_squares") == true};
  info.options.bandlimit = basis.number("bandlimit");
  info.options.eps = basis.number("eps");
  info.options.kind = static_cast<Kind>(basis.choice("kind", kind_names));
  info.options.radius = basis.number("radius");
  if (!basis.at("max_order").is_null()) info.options.max_order = basis.integer("max_order");
  info.options.order = static_cast<Order>(basis.choice("order", order_names));
  info.options.method = static_cast<Method>(basis.choice("method", method_names));
  if (!top.at("pixel_size").is_null()) info.pixel_size = top.number("pixel_size");
  return info;
}

}  // namespace fdht::io
