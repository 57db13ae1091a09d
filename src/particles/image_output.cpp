#include "particles/image_output.hpp"

#include "support/memory.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class MemoryWriter : public io::StackWriter {
 public:
  explicit MemoryWriter(std::vector<Real>& pixels) : pixels_(pixels) {}

  void append(std::span<const float> more) override {
    pixels_.insert(pixels_.end(), more.begin(), more.end());
  }
  void append(std::span<const double> more) override {
    pixels_.insert(pixels_.end(), more.begin(), more.end());
  }

 private:
  std::vector<Real>& pixels_;
};

}  // namespace

Path stack_path(const Source& source, Path output) {
  if (io::format_of_name(output) == io::Format::star && source.is_one_table())
    output.replace_extension(".mrcs");
  io::stack_format(output);
  return output;
}

bool can_write_star(const ParticleSet& set, Reporter& reporter) {
  const Source& source = set.source();
  if (!source.tables().empty() && !source.is_one_table())
    reporter.warn("no STAR file is written, since the images are not the rows of a single one");
  return source.is_one_table();
}

void write_star(const ParticleSet& set, const History& history,
                const std::function<std::string(std::size_t image)>& name, io::OutputFile& file) {
  const Source& source = set.source();
  const ParticleTable& particles = source.tables().front();
  const std::optional<CtfState> ctf_state = history.ctf_state;
  StarChanges changes{
      set.count(), [&](std::size_t image) { return set.position(image); },
      [&](std::size_t image) {
        return NewRow{name(image), history.motion ? history.motion(image) : Motion{}};
      }};

  if (particles.box_size(set.position(0)) != source.size())
    changes.updates["rlnImageSize"] = text(source.size());
  if (const std::optional<double> size = source.pixel_size();
      size && source.pixel_size_origin() == "option") {
    changes.additions["rlnImagePixelSize"] = text(*size);
    changes.updates["rlnDetectorPixelSize"] = text(*size);
    changes.updates["rlnMagnification"] = "10000";
  }
  if (const std::optional<bool> flipped = source.options().phase_flipped; flipped && !ctf_state)
    (*flipped ? changes.additions : changes.updates)["rlnCtfDataArePhaseFlipped"] =
        *flipped ? "1" : "0";
  if (ctf_state == CtfState::premultiplied) {
    changes.additions["rlnCtfDataAreCtfPremultiplied"] = "1";
    changes.updates["rlnCtfDataArePhaseFlipped"] = changes.updates["rlnCtfDataAreCtfCorrected"] =
        "0";
  } else if (ctf_state) {
    // RELION 3 knows no label for corrected data, and flipped phases are the nearest it has.
    changes.additions["rlnCtfDataArePhaseFlipped"] = "1";
  }
  if (ctf_state == CtfState::corrected) {
    changes.additions["rlnCtfDataAreCtfCorrected"] = "1";
    changes.updates["rlnCtfDataAreCtfPremultiplied"] = "0";
  }
  rewrite_star(particles, changes, file);
}

template <class Real>
ImageOutput<Real>::ImageOutput(Job& job, const Destination& destination, std::size_t count)
    : job_(job), path_(destination.path) {
  const Source& source = job.set.source();
  const std::size_t size = source.size();
  if (path_.empty()) {
    require_memory(static_cast<double>(count * size * size * sizeof(Real)),
                   text(count, " images of ", size, " × ", size), "name an output file");
    pixels_.reserve(count * size * size);
    writer_ = std::make_unique<MemoryWriter<Real>>(pixels_);
    return;
  }

  path_ = stack_path(source, path_);
  const io::Format format = io::stack_format(path_);
  writer_ = create_stack(
      job.outputs.create(path_),
      {format, count, size, size, io::native_type<Real>, io::Channels::grey, source.pixel_size()});
  if (!destination.with_star || format == io::Format::png || !can_write_star(job.set, job.reporter))
    return;
  image_name(1, path_);
  star_ = &job.outputs.create(Path(path_).replace_extension(".star"));
}

template <class Real>
std::vector<Real> ImageOutput<Real>::finish(const History& history) {
  return finish(job_.set, history, [](std::size_t image) { return image + 1; });
}

template <class Real>
std::vector<Real> ImageOutput<Real>::finish(const ParticleSet& described, const History& history,
                                            const std::function<std::size_t(std::size_t)>& number) {
  writer_->finish();
  if (star_ != nullptr) {
    write_star(
        described, history, [&](std::size_t image) { return image_name(number(image), path_); },
        *star_);
  }
  job_.reporter.poll();
  return std::move(pixels_);
}

template class ImageOutput<float>;
template class ImageOutput<double>;

}  // namespace fdht::detail
