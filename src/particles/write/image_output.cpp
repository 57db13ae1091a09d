#include "particles/write/image_output.hpp"

#include "fdht/limits.hpp"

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
  if (!destination.with_star || format == io::Format::png) return;
  if (!can_write_star(job.set, job.reporter)) return;
  image_name(1, path_);
  star_ = &job.outputs.create(Path(path_).replace_extension(".star"));
}

template <class Real>
std::vector<Real> ImageOutput<Real>::finish(const StarUpdates& updates) {
  return finish(job_.set, updates);
}

template <class Real>
std::vector<Real> ImageOutput<Real>::finish(const ParticleSet& described,
                                            const StarUpdates& updates) {
  writer_->finish();
  if (star_ != nullptr) {
    write_star(
        described, updates, [&](std::size_t image) { return image_name(image + 1, path_); }, *star_,
        job_.reporter);
  }
  if (star_ == nullptr && !path_.empty()) warn_of_stale_star(path_, job_.reporter);
  job_.reporter.poll();
  return std::move(pixels_);
}

template class ImageOutput<float>;
template class ImageOutput<double>;

}  // namespace fdht::detail
