#include "particles/image_output.hpp"

namespace fdht::cli {

using io::Format;

Format stack_format(const Path& path) {
  const std::optional<Format> format = io::format_of_name(path);
  if (!format || format == Format::star) {
    reject("the extension of ", path.string(),
           " names no format for images; use .mrcs, .mrc, .npy, .tif or .png");
  }
  return *format;
}

StackOutput::StackOutput(Job& job, Path path, std::size_t count, io::SampleType type)
    : job_(job), path_(std::move(path)) {
  const io::Source& source = job.source;
  if (io::format_of_name(path_) == Format::star && source.is_one_table())
    path_.replace_extension(".mrcs");
  const Format format = stack_format(path_);
  const std::size_t size = source.size();
  writer_ = create_stack(job.outputs.create(path_), {format, count, size, size, type,
                                                     io::Channels::grey, source.pixel_size()});

  if (source.tables().empty() || format == Format::png) return;
  if (!source.is_one_table()) {
    job.console.warn("no STAR file is written, since the images are not the rows of a single one");
    return;
  }
  io::image_name(1, path_);
  star_ = &job.outputs.create(Path(path_).replace_extension(".star"));
}

void StackOutput::finish() {
  writer_->finish();
  if (star_ == nullptr) return;
  const io::Source& source = job_.source;
  const io::Particles& particles = source.tables().front();
  const std::size_t first = source.first_row();
  io::StarChanges changes{[&](std::size_t row) {
    return row >= first && row - first < source.count() ? motion(row - first) : std::nullopt;
  }};
  if (image_number)
    changes.image_number = [&](std::size_t row) { return image_number(row - first); };

  if (particles.box_size(first) != source.size())
    changes.updates["rlnImageSize"] = text(source.size());
  if (const std::optional<double> size = source.pixel_size();
      size && source.pixel_size_origin() == "option") {
    changes.additions["rlnImagePixelSize"] = text(*size);
    changes.updates["rlnDetectorPixelSize"] = text(*size);
    changes.updates["rlnMagnification"] = "10000";
  }
  if (ctf_state == io::CtfState::premultiplied) {
    changes.additions["rlnCtfDataAreCtfPremultiplied"] = "1";
    changes.updates["rlnCtfDataArePhaseFlipped"] = changes.updates["rlnCtfDataAreCtfCorrected"] =
        "0";
  } else if (ctf_state) {
    // RELION 3 knows no label for corrected data, and flipped phases are the nearest it has.
    changes.additions["rlnCtfDataArePhaseFlipped"] = "1";
  }
  if (ctf_state == io::CtfState::corrected) {
    changes.additions["rlnCtfDataAreCtfCorrected"] = "1";
    changes.updates["rlnCtfDataAreCtfPremultiplied"] = "0";
  }
  rewrite_star(particles, path_, changes, *star_);
}

}  // namespace fdht::cli
