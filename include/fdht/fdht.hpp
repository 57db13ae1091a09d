// Everything in fdht::fdht. docs/conventions.md defines the mathematics.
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
