/// \file
/// Includes every header of the library `fdht::fdht`. See docs/conventions.md for the mathematics.
///
/// It leaves out the headers of `fdht::particles`, which works on files, and cuda.hpp, which
/// belongs to `fdht::cuda`.
#pragma once

#include "fdht/align.hpp"
#include "fdht/align_maps.hpp"
#include "fdht/ball.hpp"
#include "fdht/basis.hpp"
#include "fdht/covariance.hpp"
#include "fdht/deconvolution.hpp"
#include "fdht/images.hpp"
#include "fdht/limits.hpp"
#include "fdht/noise.hpp"
#include "fdht/project.hpp"
#include "fdht/version.hpp"
