// The things that can be shown over the surface.

/**
 * @typedef {object} Layer
 * @property {string} key
 * @property {string} label
 * @property {boolean} on
 * @property {boolean} [undeformed] it only matches the part as it was before loading
 * @property {() => Strokes[]} [strokes]
 * @property {(overlay: Overlay) => void} [symbols]
 */

const DARK = [24, 33, 47], BLUE = [28, 100, 196], ORANGE = [232, 89, 12];

/**
 * Lists the layers that a model has.
 * @param {Viewer} viewer
 * @returns {Layer[]}
 */
function layersOf(viewer) {
  const { model } = viewer;
  const { supports = [], loads = [], pins = [], input, net, joints, knots } = model.manifest;
  const probes = pins.filter((pin) => pin.kind === 'probe');
  const edgeMiddles = model.edges.map(midway);

  /** @type {(key: string, label: string, build: () => Float32Array, ink: number[], width?: number) => Layer} */
  const wires = (key, label, build, ink, width = 0.9) => {
    /** @type {Float32Array | undefined} */
    let segments;
    return { key, label, on: false, undeformed: true, strokes: () => [{ segments: (segments ??= build()), ink, width }] };
  };
  /** @type {(key: string, label: string, marks: Mark[], ink: number[]) => Layer | false} */
  const marked = (key, label, marks, ink) => marks.length > 0 && {
    key, label, on: true,
    strokes: () => (viewer.isDeformed() ? [] : marks.map((mark) => ({ segments: model.segments(mark.lines), ink: [...ink, 1], width: 3 }))),
    symbols(overlay) {
      const places = marks.map((mark) => mark.anchors.map((anchor) => viewer.place(anchor)));
      marks.forEach((mark, i) => overlay.mark(mark, places[i]));
      marks.forEach((mark, i) => {
        const seen = places[i].filter((place) => !overlay.picker.hides(overlay.camera.project(place)));
        if (places[i].length > 0) overlay.pin(seen[Math.floor(seen.length / 3)] ?? places[i][0], mark.name, `rgb(${ink})`, 0);
      });
    },
  };

  /** @type {(Layer | false | undefined)[]} */
  const layers = [
    marked('supports', 'Supports', supports, DARK),
    marked('loads', 'Loads', loads, ORANGE),
    probes.length > 0 && {
      key: 'probes', label: 'Probes', on: true,
      symbols: (overlay) => probes.forEach((pin) => overlay.pin(viewer.place(pin), pin.text, ACCENT_INK)),
    },
    model.edges.length > 0 && {
      key: 'edges', label: 'Edge numbers', undeformed: true,
      on: !model.manifest.fields && !pins.some((pin) => pin.kind === 'trouble'),
      strokes: () => [{ segments: joinLists(model.edges), ink: [...DARK, 1], width: 2 }],
      symbols: (overlay) => edgeMiddles.forEach((place, i) => overlay.badge(place, String(i + 1), '#586476', 0.25)),
    },
    input && wires('input', input.simplified ? 'Input mesh (thinned)' : 'Input mesh', () => model.wireframe(input), [...DARK, 0.5]),
    !model.manifest.fields && wires('input', 'Triangles', () => model.wireframe(model.manifest.body), [...DARK, 0.4]),
    joints && wires('joints', 'Joints', () => model.segments(joints), [0, 190, 255, 1], 3),
    knots && wires('knots', 'Knots', () => model.segments(knots), [255, 255, 255, 0.75]),
    net && wires('net', 'Control net', () => model.segments(net), [230, 50, 130, 0.9]),
  ];
  return layers.filter((layer) => !!layer);
}

/**
 * Draws the pins that belong to no layer: where the trouble is, and where the field in view peaks.
 * @param {Viewer} viewer
 * @param {Overlay} overlay
 */
function drawFindings(viewer, overlay) {
  const key = viewer.frame === viewer.results.main ? viewer.field?.key : undefined;
  for (const pin of [...(viewer.model.manifest.pins ?? [])].reverse()) {
    const place = viewer.place(pin);
    if (pin.kind === 'trouble' && pin.text) overlay.badge(place, pin.text, TROUBLE_INK, 0.6);
    else if (pin.kind === 'trouble' || (pin.kind === 'singular' && key === 'von_mises')) overlay.pin(place, '', TROUBLE_INK);
    else if (pin.kind === key) overlay.pin(place, pin.text, INK);
  }
}
