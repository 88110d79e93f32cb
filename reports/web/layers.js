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
  const { supports = [], loads = [], pins = [], input, net, knots } = model.manifest;
  const probes = pins.filter((pin) => pin.kind === 'probe');
  const edgeMiddles = model.edges.map(midway);

  /** @type {(key: string, label: string, build: () => Float32Array, ink: number[]) => Layer} */
  const wires = (key, label, build, ink) => {
    /** @type {Float32Array | undefined} */
    let segments;
    return { key, label, on: false, undeformed: true, strokes: () => [{ segments: (segments ??= build()), ink, width: 0.9 }] };
  };
  /** @type {(marks: Mark[], ink: number[]) => () => Strokes[]} */
  const markLines = (marks, ink) => {
    const segments = joinLists(marks.map((mark) => model.segments(mark.lines)));
    return () => (viewer.isDeformed() ? [] : [{ segments, ink: [...ink, 1], width: 3 }]);
  };
  /** @type {(overlay: Overlay, marks: Mark[], ink: string) => void} */
  const names = (overlay, marks, ink) => {
    for (const { name, anchors } of marks.filter((mark) => mark.anchors.length > 0)) {
      const places = anchors.map((anchor) => viewer.place(anchor));
      const seen = places.filter((place) => !overlay.picker.hides(overlay.camera.project(place)));
      overlay.pin(seen[Math.floor(seen.length / 2)] ?? places[0], name, ink, 0);
    }
  };

  /** @type {(Layer | false | undefined)[]} */
  const layers = [
    supports.length > 0 && {
      key: 'supports', label: 'Supports', on: true, strokes: markLines(supports, DARK),
      symbols(overlay) {
        supports.forEach((mark) => mark.anchors.forEach((anchor) => overlay.support(viewer.place(anchor))));
        names(overlay, supports, INK);
      },
    },
    loads.length > 0 && {
      key: 'loads', label: 'Loads', on: true, strokes: markLines(loads, ORANGE),
      symbols(overlay) {
        for (const { anchors, arrows, moment } of loads) {
          const length = Math.min(anchors.length === 1 ? 56 : 32, overlay.camera.width / 16);
          arrows?.forEach((arrow, i) => overlay.arrow(viewer.place(anchors[i]), arrow, moment, length));
        }
        names(overlay, loads, LOAD_INK);
      },
    },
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
