#include <fdht/cuda.hpp>
#include <string_view>

// With a GPU, the basis checks itself as it is built. Without one, the error must say what is
// missing.
int main() {
  try {
    return fdht::cuda::Basis<float>(32).count() == 608 ? 0 : 1;
  } catch (const fdht::cuda::Error& error) {
    const std::string_view missing = fdht::cuda::built_for().empty() ? "nvcc" : "NVIDIA's driver";
    return std::string_view(error.what()).find(missing) == std::string_view::npos ? 1 : 0;
  }
}
