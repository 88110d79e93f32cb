// Vector arithmetic on flat lists of x, y, z.

/**
 * @param {ArrayLike<number>} a
 * @param {ArrayLike<number>} b
 */
function dot(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/**
 * Returns a + s·b.
 * @param {Vec} a
 * @param {number} s
 * @param {ArrayLike<number>} b
 */
function addScaled(a, s, b) {
  return a.map((x, k) => x + s * b[k]);
}

/**
 * @param {Float32Array} list
 * @param {number} i
 * @returns {Vec}
 */
function vectorAt(list, i) {
  return [list[3 * i], list[3 * i + 1], list[3 * i + 2]];
}

/**
 * Lists both ends of each segment, six numbers to a segment.
 * @param {Float32Array} points
 * @param {ArrayLike<number>} pairs
 */
function segmentsOf(points, pairs) {
  return new Float32Array(3 * pairs.length).map((_, i) => points[3 * pairs[Math.floor(i / 3)] + (i % 3)]);
}

/** @param {Float32Array[]} lists */
function joinLists(lists) {
  const joined = new Float32Array(lists.reduce((sum, list) => sum + list.length, 0));
  lists.reduce((at, list) => (joined.set(list, at), at + list.length), 0);
  return joined;
}

/**
 * Returns the point halfway along a chain of segments.
 * @param {Float32Array} segments
 */
function midway(segments) {
  const steps = Array.from({ length: segments.length / 6 }, (_, i) => addScaled(vectorAt(segments, 2 * i + 1), -1, vectorAt(segments, 2 * i)));
  let left = steps.reduce((sum, step) => sum + Math.hypot(...step), 0) / 2;
  for (const [i, step] of steps.entries()) {
    const length = Math.hypot(...step);
    if (left < length) return addScaled(vectorAt(segments, 2 * i), left / length, step);
    left -= length;
  }
  return vectorAt(segments, 0);
}

/**
 * Returns unit normals at the points, from the triangles around each, weighted by area.
 * @param {Float32Array} p
 * @param {Int32Array} triangles
 */
function meshNormals(p, triangles) {
  const normals = new Float32Array(p.length);
  for (let t = 0; t < triangles.length; t += 3) {
    const a = 3 * triangles[t], b = 3 * triangles[t + 1], c = 3 * triangles[t + 2];
    for (let k = 0; k < 3; k++) {
      const i = (k + 1) % 3, j = (k + 2) % 3;
      const cross = (p[b + i] - p[a + i]) * (p[c + j] - p[a + j]) - (p[b + j] - p[a + j]) * (p[c + i] - p[a + i]);
      normals[a + k] += cross;
      normals[b + k] += cross;
      normals[c + k] += cross;
    }
  }
  for (let i = 0; i < normals.length; i += 3) {
    const length = Math.hypot(normals[i], normals[i + 1], normals[i + 2]) || 1;
    for (let k = 0; k < 3; k++) normals[i + k] /= length;
  }
  return normals;
}
