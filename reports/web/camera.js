// A parallel projection with z upwards, as in internal/scene/view.go.

class Camera {
  /** @param {Direction} direction */
  constructor(direction) {
    this.direction = direction;
    /** The point in the middle of the view. */
    this.target = [0, 0, 0];
    /** Pixels to a unit of length. */
    this.zoom = 1;
    this.width = 1;
    this.height = 1;
  }

  /** The directions of the screen's right and up, and the one towards the viewer. */
  axes() {
    const { azimuth, elevation } = this.direction;
    const sinA = Math.sin(azimuth), cosA = Math.cos(azimuth), sinE = Math.sin(elevation), cosE = Math.cos(elevation);
    return [[-sinA, cosA, 0], [-sinE * cosA, -sinE * sinA, cosE], [cosE * cosA, cosE * sinA, sinE]];
  }

  /**
   * Returns the column, row and depth of each point, all in pixels.
   * @param {ArrayLike<number>} points
   */
  project(points) {
    const projected = new Float32Array(points.length);
    const middle = [this.width / 2, this.height / 2, 0];
    this.axes().forEach((axis, k) => {
      const [x, y, z] = axis.map((a) => a * (k === 1 ? -this.zoom : this.zoom));
      const shift = middle[k] - dot([x, y, z], this.target);
      for (let i = 0; i < points.length; i += 3) projected[i + k] = x * points[i] + y * points[i + 1] + z * points[i + 2] + shift;
    });
    return projected;
  }

  /**
   * Fills the view with the points.
   * @param {Float32Array} points
   */
  fit(points) {
    const margin = Math.min(48, this.width / 12);
    const axes = this.axes();
    const ranges = axes.map((axis) => {
      let low = Infinity, high = -Infinity;
      for (let i = 0; i < points.length; i += 3) {
        const x = axis[0] * points[i] + axis[1] * points[i + 1] + axis[2] * points[i + 2];
        low = Math.min(low, x);
        high = Math.max(high, x);
      }
      return { middle: (low + high) / 2, size: high - low };
    });
    this.target = axes.reduce((sum, axis, k) => addScaled(sum, ranges[k].middle, axis), [0, 0, 0]);
    this.zoom = Math.min((this.width - 2 * margin) / ranges[0].size, (this.height - 2 * margin) / ranges[1].size);
  }

  /**
   * Turns the part as if dragged by so many pixels.
   * @param {number} dx
   * @param {number} dy
   */
  orbit(dx, dy) {
    const radiansPerPixel = 0.008;
    const { azimuth, elevation } = this.direction;
    this.direction = {
      azimuth: azimuth - dx * radiansPerPixel,
      elevation: Math.max(-Math.PI / 2, Math.min(Math.PI / 2, elevation + dy * radiansPerPixel)),
    };
  }

  /**
   * @param {number} dx
   * @param {number} dy
   */
  pan(dx, dy) {
    const [right, up] = this.axes();
    this.target = addScaled(addScaled(this.target, -dx / this.zoom, right), dy / this.zoom, up);
  }

  /**
   * Magnifies the view, keeping what is at a pixel there.
   * @param {number} factor
   * @param {number} x
   * @param {number} y
   */
  magnify(factor, x = this.width / 2, y = this.height / 2) {
    const dx = x - this.width / 2, dy = y - this.height / 2;
    this.pan(-dx, -dy);
    this.zoom *= factor;
    this.pan(dx, dy);
  }
}
