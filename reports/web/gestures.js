// Mouse, touch and keyboard on the stage.

/**
 * @typedef {object} GestureHandlers
 * @property {() => void} moved the camera has changed
 * @property {(x: number, y: number) => void} hover
 * @property {() => void} leave
 * @property {(x: number, y: number, reach: number) => void} tap reach is how many pixels a pick may be off by
 */

/**
 * @param {HTMLElement} stage
 * @param {Camera} camera
 * @param {GestureHandlers} on
 */
function listenToPointers(stage, camera, on) {
  const tapTravel = 5, mouseReach = 10, fingerReach = 20; // pixels
  /** @type {Map<number, Vec>} */
  const pressed = new Map();
  let travel = 0;

  stage.addEventListener('pointerdown', (event) => {
    stage.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    travel = pressed.size > 1 ? Infinity : 0;
  });
  stage.addEventListener('pointermove', (event) => {
    const x = event.offsetX, y = event.offsetY, last = pressed.get(event.pointerId);
    if (!last) return on.hover(x, y);
    const dx = x - last[0], dy = y - last[1];
    pressed.set(event.pointerId, [x, y]);
    travel += Math.hypot(dx, dy);
    if (travel < tapTravel) return;
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const span = (/** @type {Vec} */ p) => Math.max(1, Math.hypot(p[0] - other[0], p[1] - other[1]));
      camera.pan(dx / 2, dy / 2);
      camera.magnify(span([x, y]) / span(last), (x + other[0]) / 2, (y + other[1]) / 2);
    } else if (event.shiftKey || event.buttons > 1) {
      camera.pan(dx, dy);
    } else {
      camera.orbit(dx, dy);
    }
    on.leave();
    on.moved();
  });
  stage.addEventListener('pointerup', (event) => {
    if (pressed.delete(event.pointerId) && travel < tapTravel && event.button === 0) {
      on.tap(event.offsetX, event.offsetY, event.pointerType === 'touch' ? fingerReach : mouseReach);
    }
  });
  stage.addEventListener('pointercancel', (event) => pressed.delete(event.pointerId));
  stage.addEventListener('pointerleave', (event) => event.pointerType !== 'touch' && on.leave());
  stage.addEventListener('contextmenu', (event) => event.preventDefault());
}

/**
 * @param {HTMLElement} stage
 * @param {Camera} camera
 * @param {GestureHandlers} on
 */
function listenToWheelAndKeys(stage, camera, on) {
  // A reader who is scrolling the page carries on when the view passes under the pointer.
  const scrollPause = 400; // milliseconds
  let scrolled = -Infinity;
  addEventListener('scroll', (event) => (scrolled = event.timeStamp), { passive: true });
  stage.addEventListener('wheel', (event) => {
    if (event.timeStamp - scrolled < scrollPause) return;
    event.preventDefault();
    const pixelsPerLine = 30, pixelsPerDoubling = 400;
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : pixelsPerLine);
    camera.magnify(2 ** (-pixels / pixelsPerDoubling), event.offsetX, event.offsetY);
    on.leave();
    on.moved();
  }, { passive: false });

  stage.addEventListener('keydown', (event) => {
    const pixels = 20, factor = 1.25;
    const drag = { ArrowLeft: [-pixels, 0], ArrowRight: [pixels, 0], ArrowUp: [0, -pixels], ArrowDown: [0, pixels] }[event.key];
    const zoom = { '+': factor, '=': factor, '-': 1 / factor }[event.key];
    if (event.ctrlKey || event.metaKey || (!drag && !zoom)) return;
    event.preventDefault();
    if (drag) camera[event.shiftKey ? 'pan' : 'orbit'](drag[0], drag[1]);
    if (zoom) camera.magnify(zoom);
    on.moved();
  });
}
