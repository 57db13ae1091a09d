#include "draw/report/page.hpp"

#include <algorithm>

#include "io/json.hpp"
#include "report_template.hpp"

namespace fdht::io {
namespace {

/// The template has the data as an empty object, between these two.
constexpr std::string_view data_start = R"(<script id="data" type="application/json">)",
                           data_end = "</script>";

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string coded;
  coded.reserve((bytes.size() + 2) / 3 * 4);
  for (; !bytes.empty(); bytes.remove_prefix(std::min<std::size_t>(3, bytes.size()))) {
    std::uint32_t bits = 0;
    for (std::size_t i = 0; i < 3; ++i)
      bits = bits << 8U | (i < bytes.size() ? static_cast<std::uint8_t>(bytes[i]) : 0U);
    for (std::size_t i = 0; i < 4; ++i)
      coded += i <= bytes.size() ? digits[bits >> (18 - 6 * i) & 63U] : '=';
  }
  return coded;
}

Json png_address(const std::string& file) {
  return file.empty() ? Json() : Json("data:image/png;base64," + base64(file));
}

Json json_of(const RunRecord& record) {
  return {{"command", record.command},     {"output", record.output},
          {"warnings", record.warnings},   {"usesCtfs", record.uses_ctfs},
          {"crop", record.crop},           {"pad", record.pad},
          {"luminance", record.luminance}, {"checksum", record.checksum}};
}

Json json_of(const Histograms& counts) {
  return {{"first", counts.first},
          {"last", counts.last},
          {"all", counts.all},
          {"ofClass", counts.of_class}};
}

Json json_of(const ClassFigure& figure) {
  return {{"name", figure.name},
          {"unit", figure.unit},
          {"values", figure.values},
          {"sortsRising", figure.sorts_rising}};
}

Json json_of(const MicrographShare& share) {
  return {{"name", share.name}, {"ofClass", share.of_class}, {"ofAll", share.of_all}};
}

Json json_of(const ProjectionPair& pair) {
  return {{"average", png_address(pair.average)},
          {"projection", png_address(pair.projection)},
          {"count", pair.count},
          {"correlation", pair.correlation}};
}

Json json_of(const Fact& fact) { return {{"name", fact.name}, {"value", fact.value}}; }

Json json_of(const ClassCard& card);
Json json_of(const ClassGrid& grid);
Json json_of(const MapCard& map);

template <class Part>
Json json_of(const std::optional<Part>& part) {
  return part ? json_of(*part) : Json();
}

template <class Part>
Json json_of(const std::vector<Part>& parts) {
  Json list = Json::array();
  for (const Part& part : parts) list.push_back(json_of(part));
  return list;
}

Json json_of(const ClassCard& card) {
  return {{"number", card.number},
          {"count", card.count},
          {"caption", card.caption},
          {"objection", card.objection},
          {"mainMicrographs", json_of(card.main_micrographs)},
          {"memberNames", card.member_names},
          {"average", png_address(card.average)},
          {"members", png_address(card.members)}};
}

Json json_of(const ClassGrid& grid) {
  return {{"selectCommand", grid.select_command},       {"selectOutput", grid.select_output},
          {"doubtOfGood", or_null(grid.doubt_of_good)}, {"remark", grid.remark},
          {"figures", json_of(grid.figures)},           {"defoci", json_of(grid.defoci)},
          {"micrographs", json_of(grid.micrographs)},   {"cards", json_of(grid.cards)}};
}

Json json_of(const MapCard& map) {
  return {{"name", map.name},
          {"side", map.side},
          {"lowest", map.lowest},
          {"highest", map.highest},
          {"surfaceLevel", map.surface_level},
          {"remark", map.remark},
          {"correlation", png_address(map.correlation)},
          {"directions", png_address(map.directions)},
          {"pairs", json_of(map.pairs)},
          {"voxels", base64(map.voxels)}};
}

}  // namespace

std::string html_of(const Page& page) {
  const Json data = {
      {"title", page.title},     {"record", json_of(page.record)},   {"warnings", page.warnings},
      {"command", page.command}, {"facts", json_of(page.facts)},     {"box", page.box},
      {"unit", page.unit},       {"classes", json_of(page.classes)}, {"maps", json_of(page.maps)}};
  const std::string_view whole = report_template;
  const std::size_t start = whole.find(data_start) + data_start.size();
  std::string html(whole.substr(0, start));
  // A browser ends a script at the first "</script", wherever it stands.
  for (const char letter : data.dump(-1, ' ', false, Json::error_handler_t::replace))
    letter == '<' ? html += "\\u003c" : html += letter;
  return html.append(whole.substr(whole.find(data_end, start)));
}

std::optional<RunRecord> record_in(std::string_view html) {
  const std::size_t start = html.find(data_start);
  if (start == html.npos) return {};
  html.remove_prefix(start + data_start.size());
  try {
    const Json record = Json::parse(html.substr(0, html.find(data_end))).at("record");
    return RunRecord{record.at("command"),   record.at("output"),  record.at("warnings"),
                     record.at("usesCtfs"),  record.at("crop"),    record.at("pad"),
                     record.at("luminance"), record.at("checksum")};
  } catch (const Json::exception&) {
    return {};
  }
}

}  // namespace fdht::io
