// The view's colour bar, sliders, buttons and read-out.

class Controls {
  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer;
    this.field = byId('field', HTMLSelectElement);
    this.scale = byId('scale', HTMLInputElement);
    this.frame = byId('frame', HTMLInputElement);
    this.play = byId('play', HTMLButtonElement);
    this.readout = byId('readout', HTMLOutputElement);
    this.playing = false;
    /** The deformation at one notch of its slider; the opening view is 40 notches along. */
    this.notch = viewer.scale / 40;
    this.bindField();
    this.bindSliders();
    this.bindLayers();
    this.bindStage();
    viewer.changed = () => this.show();
    this.show();
  }

  bindField() {
    const { viewer } = this;
    const { fields } = viewer.results;
    setOptions(this.field, [...fields.map((field) => [field.key, field.label]), ['', 'None']]);
    this.field.selectedIndex = 0;
    this.field.addEventListener('change', () => {
      viewer.field = fields.find((field) => field.key === this.field.value) ?? null;
      if (!viewer.results.hasFrames(viewer.field)) [viewer.frame, this.playing] = [viewer.results.main, false];
      viewer.update();
    });
    const stops = viewer.model.manifest.palette.map((colour) => `rgb(${colour})`);
    byId('legend-colours', HTMLElement).style.background = `linear-gradient(to right, ${stops})`;
  }

  bindSliders() {
    const { viewer } = this;
    this.frame.max = String(viewer.results.frames.length - 1);
    this.frame.addEventListener('input', () => {
      viewer.frame = this.frame.valueAsNumber;
      this.playing &&= viewer.model.manifest.modes;
      viewer.update();
    });
    this.scale.addEventListener('input', () => this.deform(this.scale.valueAsNumber * this.notch));
    byId('true-scale', HTMLButtonElement).addEventListener('click', () => this.deform(1));
    this.play.addEventListener('click', () => {
      this.playing = !this.playing;
      if (this.playing) this.animate();
      this.show();
    });
  }

  /**
   * Sets the deformation, and puts away the layers that would no longer match the part.
   * @param {number} scale
   */
  deform(scale) {
    this.viewer.scale = scale;
    for (const layer of this.viewer.layers) layer.on &&= scale === 0 || !layer.undeformed;
    this.viewer.update();
  }

  /** Lets a mode vibrate, or runs through the load steps, until stopped. */
  animate() {
    const { viewer } = this;
    const vibration = 1400, path = 3500, start = performance.now(); // milliseconds
    const steps = viewer.results.frames.length;
    const tick = () => {
      const time = performance.now() - start;
      viewer.swing = 1;
      if (this.playing && viewer.model.manifest.modes) viewer.swing = Math.cos((2 * Math.PI * time) / vibration);
      else if (this.playing) viewer.frame = Math.floor((steps * time) / path) % steps;
      viewer.update();
      if (this.playing) requestAnimationFrame(tick);
    };
    tick();
  }

  bindLayers() {
    const { viewer } = this;
    const rigid = () => viewer.layers.some((layer) => layer.on && layer.undeformed);
    for (const layer of viewer.layers) {
      const box = make('input', { type: 'checkbox', id: `layer-${layer.key}` });
      box.addEventListener('change', () => {
        layer.on = box.checked;
        if (layer.undeformed) viewer.scale = rigid() ? 0 : viewer.model.manifest.scale;
        viewer.update();
      });
      byId('layers', HTMLElement).append(make('label', {}, box, layer.label));
    }
  }

  bindStage() {
    const { viewer } = this;
    const quarter = Math.PI / 2;
    const directions = {
      home: viewer.model.manifest.view,
      x: { azimuth: 0, elevation: 0 },
      y: { azimuth: -quarter, elevation: 0 },
      z: { azimuth: -quarter, elevation: quarter },
    };
    for (const [name, direction] of Object.entries(directions)) {
      document.querySelector(`[data-view="${name}"]`)?.addEventListener('click', () => viewer.look(direction));
    }
    /** @type {GestureHandlers} */
    const handlers = {
      moved: () => viewer.redraw(),
      hover: (x, y) => this.read(x, y),
      leave: () => (this.readout.hidden = true),
      tap: (x, y, reach) => (viewer.tool ? viewer.tool.tap(x, y, reach) : this.read(x, y)),
    };
    listenToPointers(viewer.stage, viewer.camera, handlers);
    listenToWheelAndKeys(viewer.stage, viewer.camera, handlers);
    new ResizeObserver(() => viewer.resize()).observe(viewer.stage);
  }

  /**
   * Shows the value and the place under the pointer.
   * @param {number} x
   * @param {number} y
   */
  read(x, y) {
    const { viewer, readout } = this;
    const reach = 10, offset = 14; // pixels
    const hit = viewer.picker?.hit(x, y), edge = viewer.tool ? viewer.edgeAt(x, y, reach) : -1;
    const lines = [];
    if (hit && viewer.samples && viewer.field) {
      const { values, step } = viewer.samples;
      const value = dot(hit.weights, hit.corners.map((v) => values[v]));
      lines.push(`${formatNumber(roundTo(value, step))} ${viewer.field.unit}`);
    }
    if (edge >= 0) lines.push(`Edge ${edge + 1}`);
    else if (hit) lines.push(`at (${viewer.coordinates(hit).join(', ').replaceAll('-', '−')}) ${viewer.model.manifest.unit}`);
    readout.hidden = lines.length === 0;
    readout.textContent = lines.join('\n');
    readout.style.left = `${Math.max(0, Math.min(x + offset, viewer.camera.width - readout.offsetWidth))}px`;
    readout.style.top = `${Math.max(0, y - offset - readout.offsetHeight)}px`;
  }

  /** Makes the controls say what the viewer shows. */
  show() {
    const { viewer } = this;
    const { results, tool } = viewer, { modes, displacement } = viewer.model.manifest;
    this.readout.hidden = true;
    viewer.stage.classList.toggle('picking', tool !== null);
    byId('field-control', HTMLElement).hidden = tool !== null || results.fields.length === 0;
    byId('scale-control', HTMLElement).hidden = tool !== null || displacement === undefined;
    byId('frame-control', HTMLElement).hidden = tool !== null || results.frames.length < (modes ? 1 : 2);
    byId('layers', HTMLElement).hidden = tool !== null;
    byId('true-scale', HTMLElement).hidden = modes;

    this.scale.valueAsNumber = Math.round(viewer.scale / this.notch) || 0;
    const size = modes ? 'Amplitude' : `Deformation × ${formatNumber(viewer.scale)}`;
    byId('scale-text', HTMLElement).textContent = viewer.scale === 0 ? 'Undeformed' : size;
    this.frame.valueAsNumber = viewer.frame;
    this.frame.disabled = this.play.disabled = !results.hasFrames(viewer.field);
    byId('frame-text', HTMLElement).textContent = results.frames[viewer.frame]?.label ?? '';
    this.play.textContent = this.playing ? 'Stop' : 'Play';
    this.play.ariaPressed = String(this.playing);
    for (const layer of viewer.layers) byId(`layer-${layer.key}`, HTMLInputElement).checked = layer.on;
    this.showLegend(tool ? null : viewer.field);
  }

  /** @param {Field | null} field */
  showLegend(field) {
    byId('legend', HTMLElement).hidden = !field;
    if (!field) return;
    const [low, high] = this.viewer.results.range(field, this.viewer.frame);
    const ticks = [0, 0.25, 0.5, 0.75, 1].map((share) => formatNumber(roundTo(low + share * (high - low), (high - low) / 1e5)));
    if (field.key === 'patch') ticks.fill('', 1, 4);
    if (field.capped) ticks[4] = `≥ ${ticks[4]}`;
    if (field.capped && low < 0) ticks[0] = `≤ ${ticks[0]}`;
    byId('legend-title', HTMLElement).textContent = field.unit ? `${field.label} (${field.unit})` : field.label;
    byId('legend-ticks', HTMLElement).replaceChildren(...ticks.map((text) => make('span', {}, text)));
  }
}
