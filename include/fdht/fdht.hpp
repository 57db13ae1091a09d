/// \file
/// Includes every header of the library `fdht::fdht`. See docs/conventions.md for the mathematics.
///
/// It leaves out those of `fdht::particles`, which reads files: particles.hpp, passes.hpp,
/// classify.hpp and data_error.hpp. It also leaves out cuda.hpp, which is of `fdht::cuda`.
#pragma once

#include "fdht/align.hpp"
#include "fdht/align_maps.hpp"
#include "fdht/ball.hpp"
#include "fdht/basis.hpp"
#include "fdht/covariance.hpp"
#include "fdht/deconvolution.hpp"
#include "fdht/images.hpp"
#include "fdht/noise.hpp"
#include "fdht/version.hpp"
