#include "maps/fsc/curve_files.hpp"

#include "draw/plot.hpp"
#include "estimate/reconstruction/correlation.hpp"
#include "io/star.hpp"
#include "support/message.hpp"

namespace fdht::detail::map3d {
namespace {

struct NamedCurve {
  std::string name, relion_label;
  const std::vector<double>& values;
};

std::vector<NamedCurve> named_curves(const ShellCorrelation& result) {
  if (result.masked.empty())
    return {{"correlation", "rlnFourierShellCorrelation", result.correlation}};
  return {{"correlation", "rlnFourierShellCorrelationCorrected", result.correlation},
          {"unmasked", "rlnFourierShellCorrelationUnmaskedMaps", result.unmasked},
          {"masked", "rlnFourierShellCorrelationMaskedMaps", result.masked},
          {"randomised", "rlnCorrectedFourierShellCorrelationPhaseRandomizedMaskedMaps",
           result.randomised}};
}

io::ShellPlot curves_as_plot(const ShellCorrelation& result) {
  io::ShellPlot plot{.title = "Fourier shell correlation",
                     .box_width = 1 / result.frequencies[1],
                     .unit = result.pixel_size ? "Å" : "voxels",
                     .thresholds = {half_map_threshold, model_threshold},
                     .marked_resolution = result.resolution};
  for (const NamedCurve& curve : named_curves(result))
    plot.curves.push_back({curve.name, curve.values});
  if (!result.masked.empty()) plot.curves[0].name = "corrected";
  return plot;
}

std::string curves_as_csv(const ShellCorrelation& result) {
  const std::vector<NamedCurve> curves = named_curves(result);
  std::string lines = "shell,frequency";
  for (const NamedCurve& curve : curves) lines.append(",").append(curve.name);
  for (std::size_t shell = 0; shell < result.frequencies.size(); ++shell) {
    lines += text("\n", shell, ",", result.frequencies[shell]);
    for (const NamedCurve& curve : curves) lines += text(",", curve.values[shell]);
  }
  return lines + "\n";
}

/// It has the blocks and labels of relion_postprocess, which writes 999 for an infinite length.
std::string curves_as_star(const ShellCorrelation& result) {
  const auto length_text = [](double length) {
    return io::star_number(std::isinf(length) ? 999 : length);
  };
  const std::vector<NamedCurve> curves = named_curves(result);
  std::string lines = text("data_general\n\n_rlnFinalResolution ", length_text(result.resolution),
                           "\n\ndata_fsc\n\nloop_\n_rlnSpectralIndex #1\n_rlnResolution #2\n"
                           "_rlnAngstromResolution #3\n");
  int labels = 3;
  for (const NamedCurve& curve : curves)
    lines += text("_", curve.relion_label, " #", ++labels, "\n");
  for (std::size_t shell = 0; shell < result.frequencies.size(); ++shell) {
    const double frequency = result.frequencies[shell];
    lines += text(shell, " ", io::star_number(frequency), " ",
                  length_text(shell == 0 ? INFINITY : 1 / frequency));
    for (const NamedCurve& curve : curves)
      lines.append(" ").append(io::star_number(curve.values[shell]));
    lines += "\n";
  }
  return lines;
}

}  // namespace

void check_curve_file(const io::Path& path) {
  const std::string extension = io::lower_case(path.extension().string());
  if (extension == ".png" || extension == ".star" || extension == ".csv") return;
  reject("the extension of ", path.string(),
         " names no format for the curves; use .png for a plot, or .star or .csv for a table");
}

void write_curve_file(io::OutputFile& file, const ShellCorrelation& result) {
  const std::string extension = io::lower_case(file.path().extension().string());
  if (extension == ".png") return file.append(io::shell_plot_png(curves_as_plot(result)));
  file.append(extension == ".csv" ? curves_as_csv(result) : curves_as_star(result));
}

}  // namespace fdht::detail::map3d
