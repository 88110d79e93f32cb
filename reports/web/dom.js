// Small helpers for the page's elements. Text only ever goes in as text, never as markup.

/**
 * Returns the element with an id, checked to be of a type.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/**
 * Makes an element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Replaces a list's options, keeping its choice if that is still on offer.
 * @param {HTMLSelectElement} select
 * @param {string[][]} options each a value and its text
 */
function setOptions(select, options) {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, text]) => make('option', { value }, text)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}

/**
 * Writes a number as the rest of the report does: 0.0123, 1,230 or 1.23×10⁻⁵.
 * @param {number} x
 * @param {number} digits significant ones
 */
function formatNumber(x, digits = 3) {
  const [mantissa, exponent] = x.toExponential(digits - 1).split('e').map(Number);
  if (exponent >= -4 && exponent <= 5) {
    return (x + 0).toLocaleString('en-GB', { maximumSignificantDigits: digits }).replace('-', '−');
  }
  const raised = [...String(exponent)].map((c) => '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'['-0123456789'.indexOf(c)]).join('');
  return `${mantissa}×10${raised}`.replace('-', '−');
}

/**
 * Rounds x to the decimal place that a number known only to within `step` deserves.
 * @param {number} x
 * @param {number} step
 */
function roundTo(x, step) {
  if (!(step > 0)) return x;
  const exponent = Math.ceil(Math.log10(step));
  return Number(`${Math.round(x / 10 ** exponent)}e${exponent}`) + 0;
}
