#include "function_sheet.hpp"
#include "image_command.hpp"
#include "maps/sections.hpp"
#include "particles/set/reader.hpp"

namespace fdht::cli {
namespace {

class Show : public Command {
 public:
  Show()
      : Command("show",
                "Draw a contact sheet of images, of sections of maps, or of basis functions",
                "fdht show particles.star --count 12 -o sheet.png"),
        output_(*this, "The sheet: .png"),
        common_(*this),
        input_(*this, false) {
    options.insert(
        options.end(),
        {
            {"--count", &count_, "N", "How many to draw; default: 24, or all of --images", "Sheet"},
            {"--columns", &columns_, "N", "Default: a few more than there are rows", "Sheet"},
            {"--basis", &basis_size_, "SIZE",
             "Draw the basis for images of this size, and read none", "Sheet"},
            {"--volume", &volume_, "", "Each input is a map: draw its three central sections",
             "Sheet"},
        });
  }

  void run() override {
    require_one_of("input files and --basis", {!input_.paths.empty(), basis_size_.has_value()});
    if (io::format_of_name(output_.path) != io::Format::png)
      reject("a sheet is a PNG file, so -o ", output_.path.string(), " must end in .png");
    require_positive("--count", count_);
    require_positive("--columns", columns_);
    if (volume_) return draw_maps();
    if (basis_size_) return draw_basis(*basis_size_);

    Console console(common_.quiet);
    Job job(input_.open(console.reporter), console.reporter, output_.force);
    io::OutputFile& file = job.outputs.create(output_.path);
    const std::size_t count = count_to_draw(job.set.count());
    io::Sheet sheet(job.set.size(), columns_for(count));
    std::vector<double> image(static_cast<std::size_t>(job.set.size()) * job.set.size());
    detail::Reader reader(job.set);
    for (std::size_t i = 0; i < count; ++i) {
      reader.read(i, 1, image.data());
      sheet.add(std::span(image), text(job.set.position(i) + 1));
    }
    sheet.write(file);
    console.wrote(job.outputs.commit());
  }

 private:
  std::size_t count_to_draw(std::size_t available) const {
    constexpr std::size_t most = 1000;
    const std::size_t count = std::min(available, count_                 ? *count_
                                                  : input_.range.empty() ? 24
                                                                         : available);
    if (count > most)
      reject("a sheet holds at most ", most, " images, not ", count, "; lower --count");
    return count;
  }

  int columns_for(std::size_t count) const {
    return columns_.value_or(
        count <= 6 ? 6 : static_cast<int>(std::ceil(std::sqrt(1.5 * static_cast<double>(count)))));
  }

  void draw_maps() const {
    refuse_with_volume({{"--count", count_.has_value()},
                        {"--columns", columns_.has_value()},
                        {"--basis", basis_size_.has_value()}});
    Console console(common_.quiet);
    io::Outputs outputs(output_.force);
    const io::Sheet sheet = central_sections(input_.maps(), console.reporter, outputs);
    sheet.write(outputs.create(output_.path));
    console.wrote(outputs.commit());
  }

  void draw_basis(int size) const {
    const Basis<float> basis(size, {.threads = common_.threads});
    io::Outputs outputs(output_.force);
    const std::size_t count = count_to_draw(basis.count());
    function_sheet(basis, count, columns_for(count)).write(outputs.create(output_.path));
    Console(common_.quiet).wrote(outputs.commit());
  }

  OutputFlags output_;
  CommonFlags common_;
  InputFlags input_;
  std::optional<int> count_, columns_, basis_size_;
  bool volume_ = false;
};

}  // namespace

std::unique_ptr<Command> show_command() { return std::make_unique<Show>(); }

}  // namespace fdht::cli
