// Zoom and pan by mouse, touch, keys and buttons. Several pictures of one size move together.
const DRAG_PIXELS = 4;

const pointIn = (picture, x, y) => new DOMPoint(x, y).matrixTransform(picture.getScreenCTM().inverse());

function makeZoomable(pictures, [width, height], prefix, onChange = () => {}) {
  const view = { x: 0, y: 0, zoom: 1 };
  const deepest = Math.max(3, width / (12 * EM));
  const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

  function show() {
    view.x = clamp(view.x, 0, width - width / view.zoom);
    view.y = clamp(view.y, 0, height - height / view.zoom);
    for (const picture of pictures) {
      picture.setAttribute("viewBox", [view.x, view.y, width / view.zoom, height / view.zoom].join(" "));
      picture.classList.toggle("zoomed", view.zoom > 1);
    }
    byId(`${prefix}zoom-in`).disabled = view.zoom === deepest;
    byId(`${prefix}zoom-out`).disabled = byId(`${prefix}zoom-fit`).disabled = view.zoom === 1;
    onChange();
  }

  function zoomBy(factor, fixedPoint) {
    const at = fixedPoint ?? { x: view.x + width / view.zoom / 2, y: view.y + height / view.zoom / 2 };
    const zoom = view.zoom * factor < 1.001 ? 1 : Math.min(deepest, view.zoom * factor);
    const shrink = view.zoom / zoom;
    Object.assign(view, { x: at.x - (at.x - view.x) * shrink, y: at.y - (at.y - view.y) * shrink, zoom });
    show();
  }

  function panBy(picture, right, down) {
    const scale = picture.getScreenCTM().a;
    Object.assign(view, { x: view.x - right / scale, y: view.y - down / scale });
    show();
  }

  function listen(picture) {
    const pointers = new Map();
    let travelled = 0;
    const on = (type, listener, capture = false) => picture.addEventListener(type, listener, { passive: false, capture });
    on("wheel", (event) => {
      // The wheel alone scrolls the page. Browsers report a pinch on a touchpad with Ctrl.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const steps = event.deltaY * (event.deltaMode ? 30 : 4);
      zoomBy(Math.exp(-clamp(steps, -150, 150) / 400), pointIn(picture, event.clientX, event.clientY));
    });
    on("pointerdown", (event) => {
      if (event.button) return;
      if (event.isPrimary) pointers.clear();
      pointers.set(event.pointerId, [event.clientX, event.clientY]);
      travelled = 0;
    });
    on("pointermove", (event) => {
      if (!pointers.has(event.pointerId) || !event.buttons) return;
      const [before, now] = [pointers.get(event.pointerId), [event.clientX, event.clientY]];
      const other = [...pointers.values()].find((place) => place !== before);
      const apart = (a, b) => Math.max(1, Math.hypot(a[0] - b[0], a[1] - b[1]));
      pointers.set(event.pointerId, now);
      travelled += apart(before, now);
      if (travelled > DRAG_PIXELS) picture.setPointerCapture(event.pointerId);
      panBy(picture, (now[0] - before[0]) / pointers.size, (now[1] - before[1]) / pointers.size);
      if (other) {
        const middle = pointIn(picture, (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
        zoomBy(apart(now, other) / apart(before, other), middle);
      }
    });
    for (const type of ["pointerup", "pointercancel"]) on(type, (event) => pointers.delete(event.pointerId));
    on("touchmove", (event) => event.touches.length > 1 && event.cancelable && event.preventDefault());
    on("click", (event) => travelled > DRAG_PIXELS && event.stopPropagation(), true);
    on("keydown", (event) => {
      const step = { ArrowLeft: [40, 0], ArrowRight: [-40, 0], ArrowUp: [0, 40], ArrowDown: [0, -40] }[event.key];
      if (!step || view.zoom === 1) return;
      event.preventDefault();
      panBy(picture, ...step);
    });
    // At most 18 pixels to the em, so that a small picture is not blown up.
    picture.setAttribute("font-family", FONT);
    picture.setAttribute("font-size", EM);
    picture.style.aspectRatio = `${width} / ${height}`;
    picture.style.maxHeight = `min(${1.8 * height}px, var(--tallest))`;
  }

  pictures.forEach(listen);
  byId(`${prefix}zoom-in`).addEventListener("click", () => zoomBy(1.5));
  byId(`${prefix}zoom-out`).addEventListener("click", () => zoomBy(1 / 1.5));
  byId(`${prefix}zoom-fit`).addEventListener("click", () => zoomBy(0));
  show();
}
