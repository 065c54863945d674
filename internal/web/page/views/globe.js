// The map itself: land, night and paths on a canvas that can be dragged and zoomed.

import { blankContext, button, h, perFrame, rem, showTip, toCanvas } from "../lib/dom.js";
import { bandHue, count, historyLink } from "../lib/format.js";
import { azimuthal, course, flattenLine, kmPerDegree, poleY, rectangular, subsolar, trace, wrap } from "../lib/geo.js";
import { borderPath, landPath } from "../lib/world.js";

/** @import { Point, Projection } from "../lib/geo.js" */
/** @import { World } from "../lib/world.js" */

const maxZoom = 12;
/** The height of the flat map from Cape Horn to the North Cape and a little beyond, and its middle. */
const [peopledHeight, peopledMiddle] = [175, -15];
/** Night is worked out in cells of this many pixels, and smoothed. */
const nightCell = 4;
/** The grey line runs from sunset to this many degrees of twilight. */
const twilight = 12;
/** @type {Record<string, Point>} */
const arrows = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

export class Globe {
  #canvas = h("canvas", { tabindex: 0, role: "img", "aria-label": "Map of the paths heard. Arrow keys move it; plus and minus zoom." });
  /** @type {{key: string, projection: Projection, land: Path2D, borders: Path2D} | undefined} */
  #base;
  /** @type {{path: Path, at: Point, line?: Path2D}[]} */
  #marks = [];
  /** @type {Point[]} */
  #stations = [];
  #time = 0;
  #zoom = 1;
  /** @type {Point} The point of the map that is in the middle of the canvas. */
  #middle = [0, 0];
  redraw = perFrame(() => this.#draw());

  /** @param {(path: Path) => string} describe */
  constructor(describe) {
    const canvas = this.#canvas;
    this.element = h("section", { class: "panel map" }, canvas, h("div", { class: "zoom" },
      button("+", () => this.#zoomBy(1.5), { class: "icon", "aria-label": "Zoom in" }),
      button("−", () => this.#zoomBy(1 / 1.5), { class: "icon", "aria-label": "Zoom out" })));
    new ResizeObserver(() => this.#pan([0, 0])).observe(canvas);
    this.#followPointer(describe);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoomBy(Math.exp(-event.deltaY / 400), [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2]);
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.key in arrows) this.#pan(arrows[event.key]);
      else if ("+=-".includes(event.key) && !event.ctrlKey && !event.metaKey) this.#zoomBy(event.key === "-" ? 1 / 1.5 : 1.5);
      else return;
      event.preventDefault();
    });
  }

  /** @param {World} world @param {Place} centre @param {boolean} round @param {Path[]} paths @param {number} time of the night */
  show(world, centre, round, paths, time) {
    const key = JSON.stringify([centre, round]);
    if (this.#base?.key !== key) {
      const projection = (round ? azimuthal : rectangular)(centre);
      this.#base = { key, projection, land: landPath(world, projection), borders: borderPath(world, projection) };
      [this.#zoom, this.#middle] = [1, [0, round ? 0 : peopledMiddle]];
      this.element.classList.toggle("flat", !round);
      this.#pan([0, 0]);
    }
    const { projection } = this.#base;
    // Paths between the same two places would only muddy each other's colours; the newest is drawn.
    const distinct = new Map(paths.toReversed().map((path) => [JSON.stringify([path.from, path.to]), path]));
    this.#marks = [...distinct.values()].map((path) => ({
      path, at: projection.flatten(path.from), line: path.to && trace(flattenLine(projection, [path.to, path.from])),
    }));
    const ends = paths.length ? paths.flatMap((path) => path.to ?? []) : [centre];
    this.#stations = [...new Map(ends.map((place) => [`${place.lat} ${place.lon}`, projection.flatten(place)])).values()];
    this.#time = time;
    this.redraw();
  }

  /** Pixels to a degree. */
  get #scale() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    return this.#zoom * (this.#base?.projection.round ? (Math.min(width, height) - 3.4 * rem()) / 360 : Math.min(width / 360, height / peopledHeight));
  }

  /** @param {Point} point @returns {Point} its place on the canvas */
  #toScreen([x, y], scale = this.#scale) {
    const across = this.#base?.projection.round ? x - this.#middle[0] : wrap(x - this.#middle[0]);
    return [this.#canvas.clientWidth / 2 + across * scale, this.#canvas.clientHeight / 2 + (y - this.#middle[1]) * scale];
  }

  /** @param {Point} pixels */
  #pan([dx, dy]) {
    if (!this.#base || !this.#canvas.clientWidth) return;
    const within = (/** @type {number} */ value, /** @type {number} */ limit) => Math.max(-limit, Math.min(limit, value));
    const [x, y] = [this.#middle[0] - dx / this.#scale, this.#middle[1] - dy / this.#scale];
    const reach = 180 * (1 - 1 / this.#zoom);
    this.#middle = this.#base.projection.round
      ? [within(x, reach), within(y, reach)]
      : [wrap(x), within(y, Math.max(0, poleY - this.#canvas.clientHeight / 2 / this.#scale))];
    this.redraw();
  }

  /** @param {number} factor @param {Point} fixed pixels from the middle that stay in place */
  #zoomBy(factor, fixed = [0, 0]) {
    const before = this.#zoom;
    this.#zoom = Math.max(1, Math.min(maxZoom, before * factor));
    this.#pan([fixed[0] * (1 - this.#zoom / before), fixed[1] * (1 - this.#zoom / before)]);
  }

  /** @param {(path: Path) => string} describe */
  #followPointer(describe) {
    const canvas = this.#canvas;
    /** @type {Map<number, Point>} */
    const pointers = new Map();
    let dragged = 0;
    const spread = () => {
      const [a, b] = pointers.values();
      return Math.hypot(a[0] - b[0], a[1] - b[1]) || 1;
    };
    canvas.addEventListener("pointerdown", (event) => {
      pointers.set(event.pointerId, [event.clientX, event.clientY]);
      canvas.setPointerCapture(event.pointerId);
      dragged = 0;
    });
    canvas.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      const from = pointers.get(event.pointerId);
      if (!from) {
        const path = this.#pathAt(event);
        canvas.style.cursor = path ? "pointer" : "";
        return showTip(event, path && describe(path));
      }
      const before = pointers.size === 2 && spread();
      pointers.set(event.pointerId, [event.clientX, event.clientY]);
      dragged += Math.hypot(event.clientX - from[0], event.clientY - from[1]);
      if (before) this.#zoomBy(spread() / before);
      else this.#pan([event.clientX - from[0], event.clientY - from[1]]);
    });
    canvas.addEventListener("click", (event) => {
      const path = dragged < 5 && this.#pathAt(event);
      if (path) location.hash = historyLink(path.call);
    });
  }

  /** @param {MouseEvent} event */
  #pathAt({ offsetX, offsetY }) {
    const scale = this.#scale;
    let [nearest, distance] = [/** @type {Path | undefined} */ (undefined), 0.8 * rem()];
    for (const { path, at } of this.#marks) {
      const [x, y] = this.#toScreen(at, scale);
      const away = Math.hypot(x - offsetX, y - offsetY);
      if (away <= distance) [nearest, distance] = [path, away];
    }
    return nearest;
  }

  /** Resolves a colour of the style sheet, which a canvas cannot do. @param {string} name */
  #colour(name) {
    this.#canvas.style.color = `var(--${name})`;
    return getComputedStyle(this.#canvas).color;
  }

  #draw() {
    if (!this.#base || !this.#canvas.clientWidth) return;
    const { projection, land, borders } = this.#base;
    const context = blankContext(this.#canvas);
    const [scale, em, screen] = [this.#scale, rem(), context.getTransform()];
    const dark = parseInt(this.#colour("panel").slice(4)) < 128;
    const bandColour = (/** @type {string} */ band) => `oklch(${dark ? 0.79 : 0.58} 0.16 ${bandHue(band)})`;
    const enterMap = (shift = 0) => {
      context.setTransform(screen);
      context.translate(this.#canvas.clientWidth / 2, this.#canvas.clientHeight / 2);
      context.scale(scale, scale);
      context.translate(shift - this.#middle[0], -this.#middle[1]);
    };
    const copies = projection.round ? [0] : [-360, 0, 360];
    context.save();
    enterMap();
    if (projection.round) context.arc(0, 0, 180, 0, 2 * Math.PI);
    else context.rect(-720, -poleY, 1440, 2 * poleY);
    context.clip();
    context.fillStyle = this.#colour("sea");
    context.fill();
    context.fillStyle = this.#colour("land");
    context.fill(land, "evenodd");
    Object.assign(context, { strokeStyle: this.#colour("border"), lineWidth: 0.6 / scale });
    for (const shift of copies) {
      enterMap(shift);
      context.stroke(borders);
    }
    context.setTransform(screen);
    this.#drawNight(context, projection, dark);
    // The more paths there are, the fainter each is.
    Object.assign(context, { lineWidth: (0.07 * em) / scale, globalAlpha: Math.max(0.08, Math.min(0.8, 8 / Math.sqrt(this.#marks.length))) });
    for (const shift of copies) {
      enterMap(shift);
      for (const { path, line } of this.#marks) {
        context.strokeStyle = bandColour(path.band);
        if (line) context.stroke(line);
      }
    }
    context.restore();
    if (projection.round) this.#drawCompass(context);
    const dot = (/** @type {Point} */ at, /** @type {number} */ radius, /** @type {string} */ inside, /** @type {string} */ edge) => {
      context.beginPath();
      context.arc(...this.#toScreen(at, scale), radius * em, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle: inside, strokeStyle: edge });
      context.fill();
      context.stroke();
    };
    const [paper, ink] = [this.#colour("panel"), this.#colour("text")];
    // A hollow dot is a sender that gave no locator, placed at the middle of its country.
    for (const { path, at } of this.#marks) dot(at, 0.19, path.grid ? bandColour(path.band) : paper, path.grid ? paper : bandColour(path.band));
    context.lineWidth = 2;
    for (const at of this.#stations) dot(at, 0.32, ink, paper);
    dot(projection.flatten(subsolar(this.#time)), 0.4, "#ffd666", "#ffd66680");
  }

  /** @param {CanvasRenderingContext2D} context @param {Projection} projection @param {boolean} dark */
  #drawNight(context, projection, dark) {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const image = new ImageData(Math.ceil(width / nightCell), Math.ceil(height / nightCell));
    const [sun, scale] = [subsolar(this.#time), this.#scale];
    for (let i = 0; i < image.width * image.height; i++) {
      const [x, y] = [((i % image.width) + 0.5) * nightCell - width / 2, (Math.floor(i / image.width) + 0.5) * nightCell - height / 2];
      const depth = course(projection.restore([this.#middle[0] + x / scale, this.#middle[1] + y / scale]), sun).arc - 90;
      const night = Math.max(0, Math.min(1, depth / twilight));
      const glow = Math.max(0, 1 - Math.abs(depth - 1.5) / 2.5);
      const warmth = glow / (glow + 2 * night + 0.01);
      image.data.set([2 + 250 * warmth, 6 + 170 * warmth, 26 + 60 * warmth, 255 * ((dark ? 0.5 : 0.2) * night + 0.17 * glow)], 4 * i);
    }
    context.drawImage(toCanvas(image), 0, 0, image.width * nightCell, image.height * nightCell);
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawCompass(context) {
    const [em, scale] = [rem(), this.#scale];
    const colour = this.#colour("muted");
    const at = (/** @type {number} */ bearing, /** @type {number} */ arc) =>
      this.#toScreen([arc * Math.sin((bearing * Math.PI) / 180), -arc * Math.cos((bearing * Math.PI) / 180)], scale);
    context.save();
    Object.assign(context, { font: `${0.78 * em}px ${getComputedStyle(this.element).fontFamily}`, textAlign: "center", textBaseline: "middle", fillStyle: colour, strokeStyle: colour });
    const lines = new Path2D();
    for (let km = 5000; km <= 20_000; km += 5000) {
      lines.moveTo(...at(90, km / kmPerDegree));
      lines.arc(...at(0, 0), (km / kmPerDegree) * scale, 0, 2 * Math.PI);
      if (km < 20_000) context.fillText(`${count(km)} km`, ...at(180, km / kmPerDegree - (0.6 * em) / scale));
    }
    for (let bearing = 0; bearing < 360; bearing += 30) {
      trace([at(0, 0), at(bearing, 180)], lines);
      context.fillText(bearing % 90 ? `${bearing}°` : "NESW"[bearing / 90], ...at(bearing, 180 + ((bearing % 90 ? 1.2 : 0.8) * em) / scale));
    }
    context.globalAlpha = 0.22;
    context.stroke(lines);
    context.restore();
  }
}
