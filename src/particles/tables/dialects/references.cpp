// Reads RELION's class averages, from a model file or a selection, as particles without a CTF.
#include "particles/tables/dialects/converted.hpp"
#include "particles/tables/dialects/table_files.hpp"

namespace fdht::detail {
namespace {

class ReferencesReader final : public ConvertedReader {
 public:
  explicit ReferencesReader(Path path) : path_(std::move(path)) {
    rewind();
    for (const auto& [label, value] : general_) optics_.labels.push_back(label);
    particles_.labels = file_->table().labels;
    particles_.labels[*file_->table().column("rlnReferenceImage")] = "rlnImageName";
    if (!particles_.column("rlnClassNumber")) particles_.labels.emplace_back("rlnClassNumber");
  }

  std::string place() const override { return file_->place(); }
  std::uint32_t digest() override { return file_->digest(); }

 private:
  void rewind() override {
    class_number_ = 0;
    for (file_.emplace(path_); file_->next_table();) {
      const io::StarTable& table = file_->table();
      if (table.column("rlnReferenceImage")) return;
      if (table.is_loop || !file_->next_row()) continue;
      if (const auto column = table.column("rlnPixelSize"))
        general_["rlnImagePixelSize"] = file_->row()[*column];
      if (const auto column = table.column("rlnReferenceDimensionality"))
        general_["rlnImageDimensionality"] = file_->row()[*column];
    }
    fail(path_, "it has no table with rlnReferenceImage; give the model file of a classification");
  }

  bool advance() override {
    ++class_number_;
    return file_->next_row();
  }

  void add_optics(Values& values) override {
    add_group(1, values);
    for (const auto& [label, value] : general_) values.push_back(value);
  }

  void add_particle(Values& values) override {
    values.assign(file_->row().begin(), file_->row().end());
    if (!file_->table().column("rlnClassNumber")) values.push_back(text(class_number_));
  }

  Path path_;
  std::optional<io::StarReader> file_;
  std::map<std::string, std::string> general_;
  std::size_t class_number_ = 0;
};

}  // namespace

std::unique_ptr<io::TableReader> read_references(const Path& path) {
  return std::make_unique<ReferencesReader>(path);
}

}  // namespace fdht::detail
