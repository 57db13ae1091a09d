// A run's report: one HTML file that holds its data, its pictures and the code that shows them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fdht::io {

/// What a run knows of itself, but none of its other files keep. A later page takes it over.
struct RunRecord {
  /// The command that gives the run, and apart from it the words that name its output.
  std::string command, output;
  std::vector<std::string> warnings;
  bool uses_ctfs = true;
  bool crop = false, pad = false, luminance = false;  ///< As its particles were opened.
  /// The checksum of the class averages or the map, which tells the run from another of its name.
  std::uint32_t checksum = 0;
};

/// One number for each class. One that is not finite is shown as missing, and sorts last.
struct ClassFigure {
  std::string name;
  std::string unit;
  std::vector<double> values;
  bool sorts_rising = false;
};

/// The counts of particles in equal bins, of all of them and of each class.
struct Histograms {
  double first = 0, last = 0;  ///< The outer edges of the bins.
  std::vector<std::size_t> all;
  std::vector<std::vector<std::size_t>> of_class;
};

struct MicrographShare {
  std::string name;
  std::size_t of_class, of_all;  ///< How many particles it has.
};

struct ClassCard {
  int number = 0;
  std::size_t count = 0;
  std::string average = {};  ///< A PNG file.
  std::string caption = {};
  /// A PNG file of square images one below another, with a name for each.
  std::string members = {};
  std::vector<std::string> member_names = {};
  std::vector<MicrographShare> main_micrographs = {};
  /// Why an automatic choice leaves the class out. It is empty for a class that is kept.
  std::string objection = {};
};

struct ClassGrid {
  std::vector<ClassCard> cards = {};
  std::vector<ClassFigure> figures = {};
  /// The start and the end of the line that selects classes. They are empty for a run without
  /// files.
  std::string select_command = {}, select_output = {};
  /// It is missing if no automatic choice can be offered, and empty if that choice has no doubt.
  std::optional<std::string> doubt_of_good = {};
  std::optional<Histograms> defoci = {};       ///< In µm.
  std::optional<Histograms> micrographs = {};  ///< By their number, in the order of the table.
  std::string remark = {};
};

/// A class average beside the projection that is most like it.
struct ProjectionPair {
  std::string average, projection;  ///< PNG files.
  std::size_t count;
  double correlation;
};

struct MapCard {
  std::string name = {};
  int side = 0;
  /// As [z][y][x]. Byte 0 stands for `lowest`, and 255 for `highest`.
  std::string voxels = {};
  double lowest = 0, highest = 0, surface_level = 0;
  std::string remark = {};
  std::string correlation = {}, directions = {};  ///< PNG files, or nothing.
  std::vector<ProjectionPair> pairs = {};
};

struct Fact {
  std::string name, value;
};

struct Page {
  std::string title = {};
  /// Only a run of fdht has one.
  std::optional<RunRecord> record = {};
  std::vector<std::string> warnings = {};
  std::string command = {};
  std::vector<Fact> facts = {};
  double box = 1;  ///< The side of the images and the maps, in `unit`.
  std::string unit = {};
  std::optional<ClassGrid> classes = {};
  std::vector<MapCard> maps = {};
};

/// Returns valid UTF-8. No text of the page can become markup.
std::string html_of(const Page& page);

/// Returns the record in what html_of() has made, or nothing for any other text.
std::optional<RunRecord> record_in(std::string_view html);

}  // namespace fdht::io
