// The form that builds a job file from clicks in the view. While it is open it is the viewer's tool.

class Builder {
  /**
   * @param {Viewer} viewer
   * @param {Seed} seed
   */
  constructor(viewer, seed) {
    this.viewer = viewer;
    this.seed = seed;
    this.draft = new Draft(seed.job);
    const { supports = [], loads = [] } = viewer.model.manifest;
    /** @type {Map<Item, Mark | undefined>} where the analysis found the job's own supports and loads to act */
    this.marks = new Map();
    this.draft.items('support').forEach((item, i) => this.marks.set(item, supports[i]));
    this.draft.items('load').forEach((item, i) => this.marks.set(item, loads[i]));
    /** @type {Place[]} the places that need no click */
    this.named = [
      { kind: 'surface' },
      ...seed.groups.map(({ name, kind }) => ({ kind, on: { group: name } })),
      ...(viewer.model.edges.length > 0 ? ['outer', 'all'] : []).map(Builder.curve),
      ...viewer.model.edges.map((_, i) => Builder.curve([i + 1])),
    ];
    /** @type {Place} */
    this.place = this.named[0];

    const panel = byId('builder', HTMLDetailsElement);
    panel.hidden = false;
    panel.addEventListener('toggle', () => {
      viewer.tool = panel.open ? this : null;
      viewer.update();
    });
    this.bindActions();
    this.bindSettings();
    this.bindFile();
    this.show();
  }

  /**
   * @param {number[] | string} edges
   * @returns {Place}
   */
  static curve(edges) {
    return { kind: 'curve', on: { edges } };
  }

  /**
   * @param {Vec} point
   * @returns {Place}
   */
  static point(point) {
    return { kind: 'point', on: { point } };
  }

  /** @param {Selector | undefined} on */
  static edgesOf(on) {
    return Array.isArray(on?.edges) ? on.edges : [];
  }

  /**
   * A click on an edge adds it to those picked, or takes it away; one elsewhere on the part picks that point.
   * @param {number} x
   * @param {number} y
   * @param {number} reach
   */
  tap(x, y, reach) {
    const number = this.viewer.edgeAt(x, y, reach) + 1, hit = this.viewer.picker?.hit(x, y);
    if (number > 0) {
      const before = Builder.edgesOf(this.place.on);
      const edges = before.includes(number) ? before.filter((n) => n !== number) : [...before, number].sort((a, b) => a - b);
      this.place = edges.length > 0 ? Builder.curve(edges) : this.named[0];
    } else if (hit) {
      this.place = Builder.point(this.viewer.coordinates(hit));
    }
    this.show();
  }

  /**
   * Runs an action at an event of an element, and shows what came of it.
   * @param {string} id
   * @param {string} event
   * @param {() => void} action
   */
  on(id, event, action) {
    byId(id, HTMLElement).addEventListener(event, () => {
      action();
      this.show();
    });
  }

  bindActions() {
    const { draft } = this;
    const choice = (/** @type {string} */ id) => byId(id, HTMLSelectElement).value;
    const number = (/** @type {string} */ id) => byId(id, HTMLInputElement).valueAsNumber || 0;
    const unpick = () => (this.place = this.named[0]);
    this.on('place', 'change', () => (this.place = this.named[Number(choice('place'))] ?? this.place));
    this.on('unpick', 'click', unpick);
    this.on('push', 'change', () => {});
    this.on('add-support', 'click', () => {
      const fix = choice('hold'), atPoint = this.place.kind === 'point'; // a point has no edge to turn about
      draft.add('support', { on: this.place.on, fix: fix.length === 1 ? [fix] : atPoint ? 'pinned' : fix });
      unpick();
    });
    this.on('add-load', 'click', () => {
      draft.addLoad(choice('push'), this.place.on, ['load-x', 'load-y', 'load-z'].map(number), number('load-value'));
      unpick();
    });
    this.on('add-probe', 'click', () => {
      if (this.place.on?.point) draft.addProbe(this.place.on.point);
      unpick();
    });
  }

  bindSettings() {
    const { draft, seed } = this, { job } = draft;
    const units = byId('units', HTMLSelectElement), thickness = byId('thickness', HTMLInputElement);
    const material = byId('material', HTMLSelectElement), analysis = byId('analysis', HTMLSelectElement);
    const isPreset = Object.keys(job.material ?? {}).join() === 'preset';
    setOptions(material, [...(isPreset ? [] : [['', 'As in this job']]), ...seed.presets.map((name) => [name, name])]);
    units.value = job.units;
    thickness.value = String(job.thickness || '');
    material.value = (isPreset && job.material?.preset) || '';
    analysis.value = job.analysis?.type ?? 'linear';
    this.on('units', 'change', () => draft.setUnits(units.value));
    this.on('thickness', 'input', () => (job.thickness = thickness.valueAsNumber > 0 ? thickness.valueAsNumber : undefined));
    this.on('material', 'change', () => (job.material = material.value ? { preset: material.value } : seed.job.material));
    this.on('analysis', 'change', () => (job.analysis = { ...job.analysis, type: analysis.value }));
  }

  bindFile() {
    const text = byId('job', HTMLTextAreaElement), download = byId('download', HTMLButtonElement), copy = byId('copy', HTMLButtonElement);
    download.textContent = `Download ${this.seed.fileName}`;
    download.addEventListener('click', () => {
      make('a', { href: `data:application/toml;charset=utf-8,${encodeURIComponent(text.value)}`, download: this.seed.fileName }).click();
    });
    copy.addEventListener('click', async () => {
      text.select();
      try {
        await navigator.clipboard.writeText(text.value);
        copy.textContent = 'Copied';
      } catch {
        copy.textContent = 'Press Ctrl+C'; // a page served over plain HTTP has no clipboard
      }
    });
  }

  /** Makes the form and the view say what the draft and the picked place are. */
  show() {
    const { draft, place } = this;
    const places = byId('place', HTMLSelectElement), push = byId('push', HTMLSelectElement);
    const offered = this.named.includes(place) ? this.named : [...this.named, place];
    setOptions(places, offered.map(({ on }, i) => [String(i), describePlace(on).replace(/^./, (c) => c.toUpperCase())]));
    places.value = String(offered.indexOf(place));
    setOptions(push, draft.loadTypes(place));
    byId('vector', HTMLElement).hidden = ['pressure', 'gravity'].includes(push.value);
    byId('scalar', HTMLElement).hidden = push.value !== 'pressure';
    byId('unpick', HTMLButtonElement).disabled = byId('add-support', HTMLButtonElement).disabled = !place.on;
    byId('add-probe', HTMLButtonElement).disabled = !place.on?.point;
    byId('items', HTMLElement).replaceChildren(...ITEM_KINDS.flatMap((kind) => draft.items(kind).map((item) => this.row(kind, item))));
    byId('thickness-name', HTMLElement).textContent = `Thickness (${draft.job.units})`;
    byId('advice', HTMLElement).textContent = draft.advice();
    byId('job', HTMLTextAreaElement).value = draft.text();
    byId('copy', HTMLElement).textContent = 'Copy';
    this.viewer.redraw();
  }

  /**
   * @param {ItemKind} kind
   * @param {Item} item
   */
  row(kind, item) {
    const onclick = () => {
      this.draft.remove(kind, item);
      this.show();
    };
    return make('li', { className: kind }, describeItem(kind, item), make('button', { type: 'button', onclick }, 'Remove'));
  }

  /** @returns {Strokes[]} */
  strokes() {
    const { edges } = this.viewer.model;
    /** @type {(on: Selector | undefined, ink: number[]) => Strokes} */
    const stroke = (on, ink) => ({
      segments: joinLists(edges.filter((_, i) => on?.edges === 'all' || Builder.edgesOf(on).includes(i + 1))), ink: [...ink, 1], width: 5,
    });
    return [
      ...this.draft.items('support').map((item) => stroke(item.on, DARK)),
      ...this.draft.items('load').map((item) => stroke(item.on, ORANGE)),
      stroke(this.place.on, BLUE),
    ];
  }

  /** @param {Overlay} overlay */
  symbols(overlay) {
    const { edges, manifest } = this.viewer.model;
    const relative = (/** @type {Vec} */ point) => addScaled(point, -1, manifest.centre);
    const spots = (/** @type {Selector | undefined} */ on) =>
      on?.point ? [relative(on.point)] : Builder.edgesOf(on).filter((n) => n <= edges.length).map((n) => midway(edges[n - 1]));
    for (const item of [...this.draft.items('support'), ...this.draft.items('load')]) {
      const mark = this.marks.get(item), force = item.total ?? item.vector;
      if (mark) {
        overlay.mark(mark, mark.anchors.map((anchor) => relative(anchor.at)));
      } else if (force) {
        const direction = force.map((f) => f / (Math.hypot(...force) || 1));
        spots(item.on).forEach((spot) => overlay.arrow(spot, direction, item.type === 'moment', 56));
      } else if (!item.type) {
        spots(item.on).forEach((spot) => overlay.pin(spot, 'held', INK, item.on?.point ? 4 : 0));
      }
    }
    for (const { name, at } of this.draft.items('probe')) if (at) overlay.pin(relative(at), name ?? '', ACCENT_INK);
    if (this.place.on?.point) overlay.pin(relative(this.place.on.point), '', ACCENT_INK, 6);
  }
}
