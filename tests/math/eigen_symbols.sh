#!/bin/sh
# The linker would merge any symbol of Eigen's in the library $1 with that of a program's own Eigen.
set -eu
symbols=$(nm -C "$1")
echo "$symbols" | grep -q 'leading_eigenpairs'
! echo "$symbols" | grep 'Eigen::'
