// The 3D view: what is shown, and drawing it.

/**
 * A tool takes over the view, which then shows the bare, undeformed part with its edges numbered.
 * @typedef {object} Tool
 * @property {(x: number, y: number, reach: number) => void} tap
 * @property {() => Strokes[]} strokes
 * @property {(overlay: Overlay) => void} symbols
 */

class Viewer {
  /**
   * @param {Model} model
   * @param {WebGL2RenderingContext} gl
   */
  constructor(model, gl) {
    const { manifest } = model;
    this.model = model;
    this.results = new Results(model);
    this.renderer = new Renderer(gl, model);
    this.camera = new Camera(manifest.view);
    this.stage = byId('stage', HTMLElement);
    this.layers = layersOf(this);

    /** @type {Field | null} */
    this.field = this.results.fields[0] ?? null;
    this.frame = this.results.main;
    this.scale = manifest.scale;
    /** From −1 to 1 as a mode vibrates. */
    this.swing = 1;
    /** @type {Tool | null} */
    this.tool = null;

    // The spline's own normals are smoother than its triangles': a deformed shape takes only their change from the triangles.
    const exact = manifest.body.normals === undefined ? null : model.vectors(manifest.body.normals);
    const rough = meshNormals(model.points, model.triangles);
    this.smoothing = exact && exact.map((n, i) => n - rough[i]);

    /** @type {Skin} */
    this.skin = { points: model.points, normals: null, shares: null };
    /** @type {Samples | null} */
    this.samples = null;
    /** @type {Picker | null} */
    this.picker = null;
    /** Called after each change of what is shown. */
    this.changed = () => {};
    this.stale = true;
    this.pending = false;
  }

  isDeformed() {
    return this.skin.points !== this.model.points;
  }

  /**
   * Returns where an anchor is drawn.
   * @param {Anchor} anchor
   */
  place({ at, point }) {
    const move = addScaled(vectorAt(this.skin.points, point), -1, vectorAt(this.model.points, point));
    return addScaled(addScaled(at, -1, this.model.manifest.centre), 1, move);
  }

  /**
   * Returns the point of the undeformed part at a hit, in the mesh's coordinates, rounded to what the page knows of it.
   * @param {Hit} hit
   */
  coordinates({ corners, weights }) {
    const { centre, body } = this.model.manifest;
    const point = corners.reduce((sum, v, k) => addScaled(sum, weights[k], vectorAt(this.model.points, v)), centre);
    return point.map((x) => roundTo(x, this.model.step(body.points)));
  }

  /**
   * Returns the index of the numbered edge at a pixel, or -1.
   * @param {number} x
   * @param {number} y
   * @param {number} reach
   */
  edgeAt(x, y, reach) {
    return this.picker?.curveAt(this.model.edges.map((edge) => this.camera.project(edge)), x, y, reach) ?? -1;
  }

  /** Redraws after a change of field, frame, scale, layers or tool. */
  update() {
    this.stale = true;
    this.redraw();
    this.changed();
  }

  /** Redraws at the next opportunity, once however often it is asked. */
  redraw() {
    if (this.pending) return;
    this.pending = true;
    requestAnimationFrame(() => {
      this.pending = false;
      this.draw();
    });
  }

  /**
   * Looks at the whole part from a direction.
   * @param {Direction} direction
   */
  look(direction) {
    if (this.stale) this.reshape();
    this.camera.direction = direction;
    this.camera.fit(joinLists([this.model.points, this.skin.points]));
    this.redraw();
  }

  /** Matches the canvases to the stage. */
  resize() {
    const { clientWidth, clientHeight } = this.stage;
    if (!clientWidth || (clientWidth === this.camera.width && clientHeight === this.camera.height)) return;
    Object.assign(this.camera, { width: clientWidth, height: clientHeight });
    for (const canvas of this.stage.querySelectorAll('canvas')) {
      canvas.width = Math.round(clientWidth * devicePixelRatio);
      canvas.height = Math.round(clientHeight * devicePixelRatio);
    }
    this.look(this.camera.direction);
  }

  reshape() {
    const { model, results, smoothing } = this;
    const field = this.tool ? null : this.field, scale = this.tool ? 0 : this.scale * this.swing;
    const channel = results.displacementChannel(this.frame);
    let { points } = model;
    if (channel !== undefined && scale !== 0) points = model.vectors(channel).map((u, i) => model.points[i] + scale * u);
    const normals = smoothing && meshNormals(points, model.triangles).map((n, i) => n + smoothing[i]);
    this.samples = field && results.samples(field, this.frame);
    const [low, high] = field ? results.range(field, this.frame) : [0, 0];
    this.skin = { points, normals, shares: this.samples?.values.map((value) => (value - low) / (high - low || 1)) ?? null };
    this.stale = false;
  }

  draw() {
    if (this.stale) this.reshape();
    const { model, camera, skin, tool } = this;
    const layers = this.layers.filter((layer) => (tool ? layer.key === 'edges' : layer.on && !(layer.undeformed && this.isDeformed())));
    /** @type {Strokes[]} */
    const strokes = [{ segments: segmentsOf(skin.points, model.outline), ink: [...DARK, 0.9], width: 1.1 }];
    if (this.isDeformed()) strokes.push({ segments: segmentsOf(model.points, model.outline), ink: [150, 162, 180, 0.8], width: 1 });
    this.renderer.draw(camera, skin, [...strokes, ...layers.flatMap((layer) => layer.strokes?.() ?? []), ...(tool?.strokes() ?? [])]);

    this.picker = new Picker(camera, skin.points, model.triangles);
    const pen = /** @type {CanvasRenderingContext2D} */ (byId('overlay', HTMLCanvasElement).getContext('2d'));
    const overlay = new Overlay(pen, camera, this.picker);
    layers.forEach((layer) => layer.symbols?.(overlay));
    if (tool) tool.symbols(overlay);
    else drawFindings(this, overlay);
    overlay.finish();
    byId('viewer', HTMLElement).dataset.drawn = tool ? 'tool' : (this.field?.key ?? 'plain');
  }
}
