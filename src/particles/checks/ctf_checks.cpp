#include "particles/checks/ctf_checks.hpp"

#include <set>

#include "pixels/ctf.hpp"
#include "support/numbers.hpp"

namespace fdht::detail {
namespace {

/// A defocus below this many Å counts as 0. No focus is measured so finely, and any defocus that
/// was written in µm is below it.
constexpr double least_defocus = 100;
/// A table whose defoci all lie below this many Å may be in nm: 3.5 µm is about the largest in use.
constexpr double least_usual_defocus = 3500;

bool has_foreign_b_factors(const ParticleTable& table) {
  constexpr double lowest_of_relion = -35;  // RELION's own fit stops at -30 Å².
  return table.b_factors().lowest < lowest_of_relion;
}

/// A phase plate gives contrast in focus.
bool has_phase_plate(const ParticleTable& table) {
  constexpr double least_degrees = 10;  // A judgement: a smaller shift adds little contrast.
  return table.range("rlnPhaseShift").highest > least_degrees;
}

/// Returns whether all the table's defoci are in doubt.
bool check_defoci(const ParticleTable& table, bool refuses, Reporter& reporter) {
  const auto [lowest, highest] = table.range("rlnDefocusU");
  const bool in_focus = std::max(-lowest, highest) < least_defocus;
  if (lowest > highest || highest >= (has_phase_plate(table) ? least_defocus : least_usual_defocus))
    return false;
  const std::string message =
      text(table.path().string(), ": rlnDefocusU is ",
           lowest < highest ? text("from ", rounded(lowest, 6), " to ") : "", rounded(highest, 6),
           ", but should be in Å and positive for underfocus, such as 15000; ",
           lowest == 0 && highest == 0 ? "estimate the CTFs, or pass `no_ctf=true`"
           : in_focus                  ? "if it is in µm, multiply the defoci by 10000"
           : highest < 0               ? "if it has the other sign, negate the defoci"
                                       : "if it is in nm, multiply the defoci by 10");
  if (refuses && highest < least_defocus && !has_phase_plate(table))
    throw DataError(message + " (`no_repair=true` takes them as they are)");
  reporter.warn(message);
  return true;
}

void check_b_factors(const ParticleTable& table, double pixel_size, bool repairs,
                     Reporter& reporter) {
  if (!has_foreign_b_factors(table)) return;
  const double lowest = table.b_factors().lowest;
  constexpr double largest_exponent = 700;  // A double overflows at 709.
  const std::string found =
      text(table.path().string(), ": rlnCtfBfactor is negative, down to ", rounded(lowest, 6),
           " Å², which in RELION's sign would amplify the finest detail ",
           rounded(std::exp(std::min(largest_exponent, -lowest / square(4 * pixel_size)))),
           " times; tilt series store their dose in this way");
  if (repairs)
    return reporter.warn(text(found, "; ignoring the column for its ",
                              counted(table.size(), "particle"),
                              ", unless you pass `no_repair=true`"));
  if (lowest < lowest_b_factor(pixel_size))
    throw DataError(found + "; that is too much to compute, so negate the column or remove it");
  reporter.warn(found + "; using it as it is");
}

void check_other_columns(const ParticleTable& table, Reporter& reporter) {
  if (!table.has_label("rlnAmplitudeContrast")) {
    reporter.warn(text(table.path().string(), ": it has no rlnAmplitudeContrast; using ",
                       Ctf{}.amplitude_contrast));
  }
  if (!table.aberrations().empty()) {
    reporter.warn(text(table.path().string(), ": ignoring ", listed(table.aberrations()),
                       ", which matter only at high resolution"));
  }
}

}  // namespace

bool has_ctfs(const ParticleSet& set) {
  for (std::size_t image = 0; image < set.count() && !set.source().tables().empty(); ++image) {
    if (!set.has_row(image)) continue;
    const auto [table, row] = set.particle(image);
    if (table.has_defocus() && table.ctf_state(row) != CtfState::corrected) return true;
  }
  return false;
}

bool any_in_state(const ParticleSet& set, CtfState state) {
  for (std::size_t image = 0; image < set.count() && !set.source().tables().empty(); ++image) {
    if (set.has_row(image) && set.ctf_state(image) == state) return true;
  }
  return false;
}

Ctf checked_ctf(const ParticleSet& set, std::size_t image, CtfChecks checks) {
  const Source& source = set.source();
  const auto [table, row] = set.particle(image);
  Ctf ctf = table.ctf(row, 0);
  // Each optics group keeps its own pixel size here. A difference that is too small to matter in an
  // image can still move a ring of the CTF.
  const std::optional<double> own =
      source.options().pixel_size ? std::nullopt : table.pixel_size(row);
  const double shared = source.pixel_size("the CTF");
  ctf.pixel_size = own ? *own * source.box_scale() : shared;
  if (checks.repair && ctf.b_factor != 0 && has_foreign_b_factors(table)) ctf.b_factor = 0;
  return ctf;
}

void check_particle_ctfs(const ParticleSet& set, CtfChecks checks, Reporter& reporter) {
  const Source& source = set.source();
  std::set<const ParticleTable*> seen;
  bool all_in_doubt = false;
  std::size_t unfocused = 0, first_unfocused = 0;
  for (std::size_t image = 0; image < set.count(); ++image) {
    const auto [table, row] = set.particle(image);
    if (table.ctf_state(row) == CtfState::corrected && !checks.includes_corrected) continue;
    const Ctf ctf = checked_ctf(set, image, checks);
    if (seen.insert(&table).second) {
      all_in_doubt = check_defoci(table, checks.repair, reporter) || all_in_doubt;
      check_b_factors(table, ctf.pixel_size, checks.repair, reporter);
      check_other_columns(table, reporter);
    }
    try {
      check_ctfs("its CTF", {&ctf, 1});
    } catch (const std::invalid_argument& error) {
      fail(table.path(), "particle ", row + 1, ": ", error.what());
    }
    if (ctf.defocus < least_defocus && ctf.phase_shift == 0 && unfocused++ == 0)
      first_unfocused = image;
  }
  if (unfocused > 0 && !all_in_doubt) {
    reporter.warn(text(
        "rlnDefocusU, which is in Å and positive for underfocus, is about 0 or negative for ",
        counted(unfocused, "particle"), ", the first of which is ", set.describe(first_unfocused),
        "; leave them out, unless they really were in focus or overfocused"));
  }
  if (!seen.empty() && source.rescaling().doubt == Rescaling::for_the_ctf)
    reporter.warn(source.rescaling().message);
}

}  // namespace fdht::detail
