#include "particles/tables/dialects/table_files.hpp"

namespace fdht::detail {

std::unique_ptr<io::TableReader> TableFiles::open(const WorkingFolder& folder) const {
  const Path found = folder.locate(path);
  switch (dialect) {
    case relion:
      return std::make_unique<io::StarReader>(found);
    case references:
      return read_references(found);
    case cistem:
      return read_cistem(found, stack);
    case cryosparc:
      break;
  }
  TableFiles located = *this;
  located.path = found;
  for (Path& other : located.passthroughs) other = folder.locate(other);
  return read_cryosparc(located);
}

TableFiles star_files(const Path& path, const Path& stack) {
  TableFiles files{path};
  for (io::StarReader reader(path); reader.next_table();) {
    const io::StarTable& table = reader.table();
    if (table.column("rlnImageName")) return {path};
    if (table.column("cisTEMPositionInStack")) return {path, TableFiles::cistem, {}, stack};
    if (table.column("rlnReferenceImage")) files.dialect = TableFiles::references;
    if (const auto model = table.column("rlnModelStarFile"); model && reader.next_row()) {
      const Path name = Path(io::unquoted(reader.row()[*model])).filename();
      files = {path.parent_path() / name, TableFiles::references};
    }
  }
  return files;
}

}  // namespace fdht::detail
