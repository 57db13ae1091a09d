// Draws a mesh in parallel projection. It needs no WebGL, which remote desktops often lack.

const surfaceColour = [205, 218, 236];
/** The light comes from the upper left, in front. */
const light = [-0.35, 0.45, 0.82];

/** Returns each vertex's column, row, nearness and brightness. */
function projected(vertices, axes, reach, pixels) {
  const points = new Float32Array((vertices.length / 6) * 4);
  const scale = pixels / (2 * reach);
  const along = (axis, at) =>
    axis[0] * vertices[at] + axis[1] * vertices[at + 1] + axis[2] * vertices[at + 2];
  const lamp = [0, 1, 2].map((i) => axes.reduce((total, axis, k) => total + light[k] * axis[i], 0));
  for (let from = 0, to = 0; from < vertices.length; from += 6, to += 4) {
    const nearness = along(axes[2], from);
    const haze = Math.min(1, Math.max(0.3, 0.85 + (0.45 * nearness) / reach));
    points[to] = pixels / 2 + scale * along(axes[0], from);
    points[to + 1] = pixels / 2 - scale * along(axes[1], from);
    points[to + 2] = nearness;
    points[to + 3] = haze * (0.22 + 0.88 * Math.max(0, along(lamp, from + 3)));
  }
  return points;
}

function fillTriangle({ pixels, depths, shades }, points, a, b, c) {
  const [x, y] = [points[a], points[a + 1]];
  const [bx, by, cx, cy] = [points[b] - x, points[b + 1] - y, points[c] - x, points[c + 1] - y];
  const area = bx * cy - cx * by;
  if (area === 0) return;
  const left = Math.max(0, Math.ceil(x + Math.min(0, bx, cx)));
  const right = Math.min(pixels - 1, x + Math.max(0, bx, cx));
  const bottom = Math.min(pixels - 1, y + Math.max(0, by, cy));
  for (let row = Math.max(0, Math.ceil(y + Math.min(0, by, cy))); row <= bottom; row++) {
    for (let column = left; column <= right; column++) {
      const ofB = ((column - x) * cy - (row - y) * cx) / area;
      const ofC = ((row - y) * bx - (column - x) * by) / area;
      const ofA = 1 - ofB - ofC;
      // The margin keeps rounding from opening cracks between triangles.
      if (Math.min(ofA, ofB, ofC) < -1e-4) continue;
      const nearness = ofA * points[a + 2] + ofB * points[b + 2] + ofC * points[c + 2];
      const pixel = row * pixels + column;
      if (nearness <= depths[pixel]) continue;
      depths[pixel] = nearness;
      shades[pixel] = ofA * points[a + 3] + ofB * points[b + 3] + ofC * points[c + 3];
    }
  }
}

/**
 * The rows of `axes` point to the right, up, and towards the viewer. The edges of the picture are
 * `reach` voxels from the centre.
 */
export function imageOf({ vertices, faces }, axes, reach, pixels) {
  const points = projected(vertices, axes, reach, pixels);
  const depths = new Float32Array(pixels * pixels).fill(Number.NEGATIVE_INFINITY);
  const target = { pixels, depths, shades: new Float32Array(pixels * pixels) };
  for (let face = 0; face < faces.length; face += 4) {
    fillTriangle(target, points, 4 * faces[face], 4 * faces[face + 1], 4 * faces[face + 2]);
    fillTriangle(target, points, 4 * faces[face], 4 * faces[face + 2], 4 * faces[face + 3]);
  }
  const image = new ImageData(pixels, pixels);
  for (let pixel = 0; pixel < depths.length; pixel++) {
    for (let i = 0; i < 3; i++) image.data[4 * pixel + i] = target.shades[pixel] * surfaceColour[i];
    image.data[4 * pixel + 3] = 255;
  }
  return image;
}
