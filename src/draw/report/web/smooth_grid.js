// A small map's surface would show its voxels as facets, so it is interpolated first.

/** The weights of a windowed sinc, for a point halfway between the middle two of six voxels. */
const halfwayWeights = [0.0245, -0.1359, 0.6114, 0.6114, -0.1359, 0.0245];

/** Doubles the fastest axis, and makes it the slowest, so that three calls restore the order. */
function doubledAlongRows(values, side, offset) {
  const rows = values.length / side;
  const doubled = new Float32Array(2 * values.length);
  for (let place = 0; place < 2 * side; place++) {
    const below = Math.floor((place - offset) / 2);
    const isHalfway = (place - offset) % 2 !== 0;
    (isHalfway ? halfwayWeights : [0, 0, 1]).forEach((weight, tap) => {
      const column = Math.min(Math.max(below + tap - 2, 0), side - 1);
      for (let row = 0; weight !== 0 && row < rows; row++)
        doubled[place * rows + row] += weight * values[row * side + column];
    });
  }
  return doubled;
}

/** Returns the same box with twice the voxels along each axis, unless it has enough already. */
export function smoothGrid({ bytes, side }) {
  const mostSide = 160;
  if (2 * side > mostSide) return { bytes, side };
  // With this offset, the centre voxel of an odd box stays the centre voxel too.
  const offset = side % 2;
  let values = bytes;
  for (let axis = 0; axis < 3; axis++) values = doubledAlongRows(values, side, offset);
  return { bytes: new Uint8ClampedArray(values), side: 2 * side };
}
