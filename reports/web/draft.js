// The job that is being built, and what can be said about it. It knows nothing of the page.

/** @typedef {{edges?: number[] | string, point?: Vec, group?: string}} Selector other kinds pass through untouched */
/** @typedef {{on?: Selector, fix?: string | string[], type?: string, vector?: Vec, total?: Vec, value?: number, name?: string, at?: Vec}} Item */
/** @typedef {'support' | 'load' | 'probe'} ItemKind */
/**
 * @typedef {object} Job
 * @property {string} units
 * @property {number} [thickness]
 * @property {{preset?: string}} [material]
 * @property {{type?: string}} [analysis]
 * @property {Item[]} [support]
 * @property {Item[]} [load]
 * @property {Item[]} [probe]
 */
/** @typedef {'surface' | 'curve' | 'point'} PlaceKind */
/** @typedef {{kind: PlaceKind, on?: Selector}} Place without a selector, the whole surface */
/** @typedef {{fileName: string, job: Job, presets: string[], groups: {name: string, kind: PlaceKind}[]}} Seed */

/** @type {ItemKind[]} */
const ITEM_KINDS = ['support', 'load', 'probe'];

/** @type {Record<string, {force: string, stress: string, gravity: number}>} */
const UNITS = {
  mm: { force: 'N', stress: 'MPa', gravity: 9806.65 },
  m: { force: 'N', stress: 'Pa', gravity: 9.80665 },
  in: { force: 'lbf', stress: 'psi', gravity: 386.089 },
};

class Draft {
  /** @param {Job} job */
  constructor(job) {
    this.job = structuredClone(job);
  }

  /** @param {ItemKind} kind */
  items(kind) {
    return this.job[kind] ?? [];
  }

  /**
   * @param {ItemKind} kind
   * @param {Item} item
   */
  add(kind, item) {
    this.job[kind] = [...this.items(kind), item];
  }

  /**
   * @param {ItemKind} kind
   * @param {Item} item
   */
  remove(kind, item) {
    this.job[kind] = this.items(kind).filter((other) => other !== item);
  }

  /** @param {Vec} at */
  addProbe(at) {
    let number = 1;
    while (this.items('probe').some((probe) => probe.name === `P${number}`)) number++;
    this.add('probe', { name: `P${number}`, at });
  }

  /**
   * Changes the units. No number is rescaled, as the mesh is not, except the earth's gravity, which is no number of the user's.
   * @param {string} units
   */
  setUnits(units) {
    for (const load of this.items('load')) {
      if (load.type === 'gravity' && String(load.vector) === String(this.gravity())) load.vector = [0, 0, -UNITS[units].gravity];
    }
    this.job.units = units;
  }

  gravity() {
    return [0, 0, -UNITS[this.job.units].gravity];
  }

  /**
   * Lists the types of load that can act on a place, each with its description.
   * @param {Place} place
   */
  loadTypes({ kind, on }) {
    const { units } = this.job, { force, stress } = UNITS[units];
    return {
      point: [['point', `Force (${force})`]],
      curve: [['line', `Total force (${force})`], ['moment', `Moment (${force}·${units}/${units})`]],
      surface: [['area', `Total force (${force})`], ['pressure', `Pressure on the front (${stress})`], ...(on ? [] : [['gravity', 'Own weight, along −z']])],
    }[kind];
  }

  /**
   * @param {string} type
   * @param {Selector | undefined} on
   * @param {Vec} vector
   * @param {number} value
   */
  addLoad(type, on, vector, value) {
    if (type === 'gravity') this.add('load', { type, vector: this.gravity() });
    else if (type === 'pressure') this.add('load', { type, on, value });
    else if (type === 'area' || type === 'line') this.add('load', { type, on, total: vector });
    else this.add('load', { type, on, vector });
  }

  /** Says what would surprise the user if they ran the job as it is. */
  advice() {
    const type = this.job.analysis?.type ?? 'linear', held = this.items('support').length > 0, pushed = this.items('load').length > 0;
    if (type === 'modal' && pushed) return 'Natural frequencies take no account of loads. Choose another analysis to apply them.';
    if (type === 'modal' || type === 'none' || (held && pushed)) return '';
    if (pushed) return 'Nothing holds the part. That only works if the loads balance each other.';
    return held ? 'Nothing pushes on the part yet.' : 'With no support and no load, the built-in ones are assumed.';
  }

  /** The job file. Once there is a support or a load, an empty list is written out, or a folder's defaults would fill it. */
  text() {
    const own = this.items('support').length + this.items('load').length > 0;
    const list = (/** @type {ItemKind} */ kind) => (this.items(kind).length > 0 || (own && kind !== 'probe') ? this.items(kind) : undefined);
    return tomlDocument({ ...this.job, support: list('support'), load: list('load'), probe: list('probe') });
  }
}

/** @param {Selector | undefined} on */
function describePlace(on) {
  if (!on) return 'the whole surface';
  if (Array.isArray(on.edges)) return `${on.edges.length > 1 ? 'edges' : 'edge'} ${on.edges.join(', ')}`;
  if (on.edges) return { all: 'all free edges', outer: 'the outer edge', holes: 'the edges of the holes' }[on.edges] ?? on.edges;
  if (on.point) return `the point (${on.point.join(', ')})`;
  return on.group === undefined ? tomlValue(on) : `group “${on.group}”`;
}

/**
 * @param {ItemKind} kind
 * @param {Item} item
 */
function describeItem(kind, { on, fix, type, vector, total, value, name, at }) {
  if (kind === 'probe') return `Probe ${name} at (${at?.join(', ')})`;
  if (kind === 'support') return `Hold ${describePlace(on)}: ${[fix ?? 'along given directions'].flat().join(', ')}`;
  const what = total ? 'total force' : { area: 'force per area', line: 'force per length', point: 'force' }[type ?? ''] ?? type;
  return `Load ${describePlace(on)}: ${what} ${value ?? `(${(total ?? vector)?.join(', ')})`}`;
}
