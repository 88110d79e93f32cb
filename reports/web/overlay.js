// Symbols and labels, drawn flat over the model so that they keep their size. Those behind the part are faint.

const INK = '#18212f', LOAD_INK = '#e8590c', ACCENT_INK = '#1c64c4', TROUBLE_INK = '#d61f30';

class Overlay {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Camera} camera
   * @param {Picker} picker
   */
  constructor(pen, camera, picker) {
    this.pen = pen;
    this.camera = camera;
    this.picker = picker;
    /** @type {{x: number, y: number, reach: number, text: string, ink: string, opacity: number}[]} reach is half the width */
    this.labels = [];
    /** On a small screen symbols are smaller, and only every other one of a crowd is drawn. */
    this.cramped = camera.width < 560;
    const ratio = pen.canvas.width / camera.width;
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, camera.width, camera.height);
    Object.assign(pen, { font: '600 12px system-ui, sans-serif', textAlign: 'center', textBaseline: 'middle', lineJoin: 'round' });
  }

  /**
   * Projects a place, and sets the pen's opacity by whether it can be seen.
   * @param {Vec} place
   * @param {number} hiddenOpacity
   */
  at(place, hiddenOpacity = 0.16) {
    const pixel = this.camera.project(place);
    this.pen.globalAlpha = this.picker.hides(pixel) ? hiddenOpacity : 1;
    return pixel;
  }

  /**
   * Fills what `trace` outlines, with a rim to stand out on any colour.
   * @param {string} ink
   * @param {() => void} trace
   * @param {string} rim
   */
  fill(ink, trace, rim = '#fff') {
    const { pen } = this;
    pen.beginPath();
    trace();
    pen.closePath();
    Object.assign(pen, { strokeStyle: rim, lineWidth: 2, fillStyle: ink });
    pen.stroke();
    pen.fill();
  }

  /**
   * Draws the symbols of a support or a load.
   * @param {Mark} mark
   * @param {Vec[]} places of its anchors
   */
  mark({ arrows, moment }, places) {
    const crowd = 8, length = (places.length === 1 ? 56 : 32) * (this.cramped ? 0.65 : 1);
    places.forEach((place, i) => {
      if (this.cramped && places.length > crowd && i % 2) return;
      if (arrows) this.arrow(place, arrows[i], moment, length);
      else this.support(place);
    });
  }

  /** @param {Vec} place */
  support(place) {
    const [x, y] = this.at(place), size = this.cramped ? 3.5 : 5;
    this.fill('#fff', () => [[0, 0], [size, 1.8 * size], [-size, 1.8 * size]].forEach(([dx, dy]) => this.pen.lineTo(x + dx, y + dy + 1)), INK);
  }

  /**
   * Draws an arrow that ends at the place or, if it points out of the screen, starts there.
   * @param {Vec} place
   * @param {Vec} direction
   * @param {boolean} moment shown by a second head
   * @param {number} length in pixels
   */
  arrow(place, direction, moment, length) {
    const [x, y] = this.at(place);
    const [right, up, towards] = this.camera.axes().map((axis) => dot(axis, direction));
    const seen = length * Math.hypot(right, up), head = 8;
    if (seen < head) return this.fill(LOAD_INK, () => this.pen.arc(x, y, 3, 0, 2 * Math.PI));
    const half = [[0, 0], [-head, 3.8], [-head, 1.1]];
    if (moment) half.push([-1.8 * head, 3.8], [-1.8 * head, 1.1]);
    half.push([-seen, 1.1]);
    this.pen.save();
    this.pen.translate(x, y);
    this.pen.rotate(Math.atan2(-up, right));
    if (towards > 0) this.pen.translate(seen, 0);
    this.fill(LOAD_INK, () => [...half, ...half.map(([u, v]) => [u, -v]).reverse()].forEach(([u, v]) => this.pen.lineTo(u, v)), '#fff8');
    this.pen.restore();
  }

  /**
   * Marks a place with a dot, and names it alongside where no other label is.
   * @param {Vec} place
   * @param {string} text
   * @param {string} ink
   * @param {number} radius 0 for a label alone
   */
  pin(place, text, ink, radius = 3.5) {
    const [x, y] = this.at(place, 0.5);
    if (radius) this.fill(ink, () => this.pen.arc(x, y, radius, 0, 2 * Math.PI));
    if (!text) return;
    const reach = this.halfWidth(text), gap = reach + 9, line = 21;
    const spots = [[gap, -12], [gap, 12], [-gap, -12], [-gap, 12], [0, -28], [0, 28]].map(([dx, dy]) => [x + dx, y + dy]);
    const free = spots.find(([u, v]) => u > reach && u < this.camera.width - reach &&
      this.labels.every((other) => Math.abs(u - other.x) > reach + other.reach || Math.abs(v - other.y) > line));
    const [u, v] = free ?? spots[0];
    this.tag(u, v, text, ink);
  }

  /**
   * Puts a number right on a place.
   * @param {Vec} place
   * @param {string} text
   * @param {string} ink
   * @param {number} hiddenOpacity
   */
  badge(place, text, ink, hiddenOpacity) {
    const [x, y] = this.at(place, hiddenOpacity);
    this.tag(x, y, text, ink);
  }

  /** @param {string} text */
  halfWidth(text) {
    return Math.max(9.5, this.pen.measureText(text).width / 2 + 6);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {string} text
   * @param {string} ink
   */
  tag(x, y, text, ink) {
    this.labels.push({ x, y, reach: this.halfWidth(text), text, ink, opacity: this.pen.globalAlpha });
  }

  /** Draws the labels, which have waited so as to lie over every symbol, and the axes. */
  finish() {
    const { pen } = this, radius = 9.5;
    for (const { x, y, reach, text, ink, opacity } of this.labels) {
      pen.globalAlpha = opacity;
      this.fill(ink, () => pen.roundRect(x - reach, y - radius, 2 * reach, 2 * radius, radius));
      pen.fillStyle = '#fff';
      pen.fillText(text, x, y + 0.5);
    }
    this.axes();
  }

  /** Draws the directions of x, y and z in the lower left corner. */
  axes() {
    const { pen } = this;
    const length = 24, labelAt = 33, x = 46, y = this.camera.height - 44;
    const [right, up] = this.camera.axes();
    Object.assign(pen, { globalAlpha: 1, strokeStyle: '#96a2b4', lineWidth: 1.5, fillStyle: INK });
    ['x', 'y', 'z'].forEach((name, k) => {
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(x + length * right[k], y - length * up[k]);
      pen.stroke();
      if (Math.hypot(right[k], up[k]) > 0.2) pen.fillText(name, x + labelAt * right[k], y - labelAt * up[k]);
    });
  }
}
