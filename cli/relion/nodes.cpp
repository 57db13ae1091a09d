#include "relion/nodes.hpp"

#include <algorithm>

#include "relion/files.hpp"

namespace fdht::cli::relion {
namespace {

/// RELION 3.1 reads the number, and 4 and 5 read the label, so the file has a column for each.
struct NodeType {
  std::string_view ending;
  int number;
  std::string_view label;
  std::string_view label_in_4 = label;
};

constexpr std::string_view particles_in_4 = "ParticlesData.star.relion";

/// The first ending that fits decides. As in RELION's own jobs, the first half map stands for both.
/// Only 3.1 has a type for the model, from which it selects classes; 4 and 5 take the optimiser.
constexpr std::array<NodeType, 6> node_types = {
    {{"_optimiser.star", 9, "OptimiserData.star.relion", "ProcessData.star.relion.optimiser"},
     {"_model.star", 8, "ProcessData.star.relion.model"},
     {".star", 3, "ParticleGroupMetadata.star.relion", particles_in_4},
     {"_half1_class001_unfil.mrc", 10, "DensityMap.mrc.relion.halfmap"},
     {"_class001.mrc", 6, "DensityMap.mrc.relion"},
     {"_mask.mrc", 7, "Mask3D.mrc.relion"}}};

/// Before it starts a job, RELION lists the job's inputs with its own version's labels.
bool is_run_by_relion_4(const Path& folder) {
  return read_whole(folder / "job_pipeline.star").find(particles_in_4) != std::string::npos;
}

/// The command has already refused any name that a STAR file cannot hold.
std::string star_word(const std::string& name) {
  if (name.find_first_of(" \t#'\"") == name.npos && name.find_first_of("_;[$") != 0) return name;
  const char quote = name.find('"') == name.npos ? '"' : '\'';
  return text(quote, name, quote);
}

}  // namespace

void write_nodes(const Path& folder, std::string_view job_type, const std::vector<Path>& files) {
  const bool is_4 = is_run_by_relion_4(folder);
  std::string rows;
  for (const Path& file : files) {
    const auto type = std::ranges::find_if(
        node_types, [&](const NodeType& each) { return file.native().ends_with(each.ending); });
    if (type == node_types.end()) continue;
    rows +=
        text(star_word(file.string()), " ", type->number, " ",
             is_4 ? type->label_in_4 : type->label, job_type.empty() ? "" : ".", job_type, "\n");
  }
  if (rows.empty()) return;
  write_whole(folder / "RELION_OUTPUT_NODES.star",
              "# version 30001\n\ndata_output_nodes\n\nloop_\n_rlnPipeLineNodeName #1\n"
              "_rlnPipeLineNodeType #2\n_rlnPipeLineNodeTypeLabel #3\n" +
                  rows);
}

}  // namespace fdht::cli::relion
