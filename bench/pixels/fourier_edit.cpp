// Times a FourierEdit, as a multiple of the time of a default float32 transform.
#include <cstdio>

#include "astigmatic.hpp"
#include "pixels/fourier_edit.hpp"
#include "race.hpp"
#include "rival.hpp"

namespace fdht::bench {

void pixels_table() {
  std::printf(
      "| L | flip | flip and shift | flip, shift and crop to L/2 | the rival's flip "
      "|\n"
      "|---|---|---|---|---|\n");
  for (const int size : {64, 128, 220, 256, 360, 512}) {
    Workload<float> work(size, {.threads = 1}, 1 << 22);
    const std::size_t count = work.images().shape(0);
    const std::size_t box = size / 2;
    const std::vector<Ctf> ctfs = astigmatic_ctfs(count);
    std::vector<detail::Edit> edits;
    for (const Ctf& ctf : ctfs) edits.push_back({ctf, {1.3, -2.6}});
    const detail::FourierEdit<float> same(size, size), half(size, size / 2);
    const std::vector<double> t =
        race({[&] { work.analyze(); }, [&] { flip_phases(work.images(), ctfs, work.results(), 1); },
              [&] { same.apply(work.images(), edits, work.results(), 1); },
              [&] {
                half.apply(work.images(), edits, {work.results().data(), {count, box, box}}, 1);
              },
              rival::flip_phases(size, count, work.images().data(), work.results().data())},
             2);
    std::printf("| %d | %.2f | %.2f | %.2f | %.2f |\n", size, t[1] / t[0], t[2] / t[0], t[3] / t[0],
                t[4] / t[0]);
  }
}

}  // namespace fdht::bench
