// Geometry on the sphere, the Sun, and two ways to lay the Earth flat.

const radians = Math.PI / 180;
const { sin, cos, atan2, asin, hypot } = Math;

/** The length of a degree of a great circle. */
export const kmPerDegree = 111.195;

/** @typedef {[x: number, y: number]} Point On a flat map: in degrees, with y growing downwards. */

/** @param {number} degrees @returns {number} the same longitude, from -180 to 180 */
export const wrap = (degrees) => degrees - 360 * Math.round(degrees / 360);

/** The short path between two places, in degrees. @param {Place} from @param {Place} to */
export function course(from, to) {
  const [a, b, turn] = [from.lat * radians, to.lat * radians, (to.lon - from.lon) * radians];
  const [east, north] = [cos(b) * sin(turn), cos(a) * sin(b) - sin(a) * cos(b) * cos(turn)];
  return {
    arc: atan2(hypot(east, north), sin(a) * sin(b) + cos(a) * cos(b) * cos(turn)) / radians,
    bearing: (atan2(east, north) / radians + 360) % 360,
  };
}

/** Where a course leads. @param {Place} from @param {number} arc @param {number} bearing @returns {Place} */
export function travel(from, arc, bearing) {
  const [a, d, b] = [from.lat * radians, arc * radians, bearing * radians];
  const height = sin(a) * cos(d) + cos(a) * sin(d) * cos(b);
  return { lat: asin(height) / radians, lon: from.lon + atan2(sin(b) * sin(d) * cos(a), cos(d) - sin(a) * height) / radians };
}

/** Where the Sun is overhead, within half a degree. @param {number} ms @returns {Place} */
export function subsolar(ms) {
  const days = (ms - Date.UTC(2000, 0, 1, 12)) / 86_400_000;
  const anomaly = 1.915 * sin((357.53 + 0.9856003 * days) * radians);
  const longitude = (280.46 + 0.9856474 * days + anomaly) * radians;
  return { lat: asin(0.3978 * sin(longitude)) / radians, lon: wrap(anomaly - 2.466 * sin(2 * longitude) - 360 * days) };
}

/**
 * @typedef {object} Projection
 * @property {boolean} round whether it is a disc; if not, it repeats every 360° across
 * @property {(place: Place) => Point} flatten
 * @property {(point: Point) => Place} restore
 */

/** How far the poles are from the equator on Miller's map. */
export const poleY = 132;

/** Miller's cylindrical projection, which has the shape of a screen. @param {Place} centre @returns {Projection} */
export const rectangular = (centre) => ({
  round: false,
  flatten: ({ lat, lon }) => [wrap(lon - centre.lon), (-1.25 * Math.asinh(Math.tan(0.8 * lat * radians))) / radians],
  restore: ([x, y]) => ({ lat: (-1.25 * Math.atan(Math.sinh(0.8 * y * radians))) / radians, lon: centre.lon + x }),
});

/** Distance and bearing from the centre are both true. @param {Place} centre @returns {Projection} */
export const azimuthal = (centre) => ({
  round: true,
  flatten(place) {
    const { arc, bearing } = course(centre, place);
    return [arc * sin(bearing * radians), -arc * cos(bearing * radians)];
  },
  restore: ([x, y]) => travel(centre, hypot(x, y), atan2(x, -y) / radians),
});

/** The longest straight piece of a line on the map, in degrees. */
const longestPiece = 3;

/**
 * Flattens a chain of great circles into one unbroken line, which may run off the side of a repeating map.
 * @param {Projection} projection @param {Place[]} places
 */
export function flattenLine(projection, places) {
  const points = [projection.flatten(places[0])];
  /** @param {Place} from @param {Place} to @param {number} depth */
  const extend = (from, to, depth) => {
    const [last, next] = [points[points.length - 1], projection.flatten(to)];
    if (!projection.round) next[0] = last[0] + wrap(next[0] - last[0]);
    if (depth === 0 || hypot(next[0] - last[0], next[1] - last[1]) < longestPiece) {
      points.push(next);
      return;
    }
    const { arc, bearing } = course(from, to);
    const middle = travel(from, arc / 2, bearing);
    extend(from, middle, depth - 1);
    extend(middle, to, depth - 1);
  };
  for (let i = 1; i < places.length; i++) extend(places[i - 1], places[i], 9);
  return points;
}

/** @param {Point[]} points */
export function trace(points, path = new Path2D()) {
  path.moveTo(...points[0]);
  for (const point of points) path.lineTo(...point);
  return path;
}
