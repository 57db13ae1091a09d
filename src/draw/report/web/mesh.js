// The surface at which a map rises above a level, as a net with one vertex in each cell that it
// crosses (S. Gibson, "Constrained elastic surface nets", MICCAI 1998).

/** Returns the voxels with a rim of the lowest value, so that every surface is closed. */
function padded(voxels, side) {
  const rim = 2;
  const width = side + 2 * rim;
  const values = new Uint8Array(width ** 3);
  for (let row = 0; row < side * side; row++) {
    const start = ((Math.floor(row / side) + rim) * width + (row % side) + rim) * width + rim;
    values.set(voxels.subarray(row * side, (row + 1) * side), start);
  }
  return { values, width, centre: rim + Math.floor(side / 2) };
}

/** Returns the vertex's place within its cell, which is the mean of the crossings of its edges. */
function meanCrossing(corners, level) {
  const total = [0, 0, 0];
  let count = 0;
  for (let corner = 0; corner < 8; corner++) {
    for (let axis = 0; axis < 3; axis++) {
      const [from, to] = [corners[corner], corners[corner | (1 << axis)]];
      if (from > level === to > level) continue;
      for (let i = 0; i < 3; i++)
        total[i] += i === axis ? (level - from) / (to - from) : (corner >> i) & 1;
      count++;
    }
  }
  return total.map((part) => part / count);
}

/** Returns the direction in which the density falls, interpolated between the cell's corners. */
function outwardNormal(values, cell, offsets, strides, place) {
  const normal = [0, 0, 0];
  for (let corner = 0; corner < 8; corner++) {
    let weight = 1;
    for (let i = 0; i < 3; i++) weight *= (corner >> i) & 1 ? place[i] : 1 - place[i];
    const at = cell + offsets[corner];
    for (let i = 0; i < 3; i++)
      normal[i] += weight * (values[at - strides[i]] - values[at + strides[i]]);
  }
  const length = Math.hypot(...normal) || 1;
  return normal.map((part) => part / length);
}

/**
 * `voxels` is [z][y][x]. Each vertex has x, y and z in voxels from the centre, and then its normal.
 * Each face has four vertices.
 */
export function meshOf(voxels, side, level) {
  const { values, width, centre } = padded(voxels, side);
  const strides = [1, width, width * width];
  const offsets = [0, 1, 2, 3, 4, 5, 6, 7].map(
    (corner) => (corner & 1) + ((corner >> 1) & 1) * strides[1] + (corner >> 2) * strides[2],
  );
  const vertexOfCell = new Int32Array(values.length);
  const [vertices, faces, corners] = [[], [], new Uint8Array(8)];

  const addCell = (cell, position) => {
    const place = meanCrossing(corners, level);
    vertexOfCell[cell] = vertices.length / 6;
    vertices.push(...place.map((part, i) => position[i] + part - centre));
    vertices.push(...outwardNormal(values, cell, offsets, strides, place));
    // Each crossed edge from the first corner lies between this cell and three earlier ones.
    for (let axis = 0; axis < 3; axis++) {
      if (corners[0] > level === corners[1 << axis] > level) continue;
      const [u, v] = [strides[(axis + 1) % 3], strides[(axis + 2) % 3]];
      for (const around of [0, u, u + v, v]) faces.push(vertexOfCell[cell - around]);
    }
  };

  for (let z = 1; z < width - 2; z++) {
    for (let y = 1; y < width - 2; y++) {
      for (let x = 1, cell = (z * width + y) * width + 1; x < width - 2; x++, cell++) {
        let inside = 0;
        for (let corner = 0; corner < 8; corner++) {
          corners[corner] = values[cell + offsets[corner]];
          if (corners[corner] > level) inside++;
        }
        if (inside > 0 && inside < 8) addCell(cell, [x, y, z]);
      }
    }
  }
  return { vertices: new Float32Array(vertices), faces: new Int32Array(faces) };
}
