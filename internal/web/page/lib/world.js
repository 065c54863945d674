// Natural Earth's outlines, read from TopoJSON and laid flat.

import { flattenLine, poleY, rectangular, trace } from "./geo.js";

/** @import { Projection } from "./geo.js" */
/** @typedef {{coasts: Place[][], borders: Place[][]}} World */

/** @type {World | undefined} */
let world;

/** @returns {Promise<World>} */
export async function loadWorld() {
  return (world ??= decode(await (await fetch(new URL("world.json", location.origin + location.pathname))).json()));
}

/**
 * Arcs are steps on a grid. A ring is a list of arcs, of which ~i is arc i backwards.
 * @param {{transform: {scale: number[], translate: number[]}, arcs: number[][][],
 *   objects: {land: {geometries: {arcs: number[][][]}[]}}}} topology
 */
function decode({ transform: { scale, translate }, arcs, objects }) {
  const borders = arcs.map((steps) => {
    let [x, y] = [0, 0];
    return steps.map(([dx, dy]) => ({ lon: (x += dx) * scale[0] + translate[0], lat: (y += dy) * scale[1] + translate[1] }));
  });
  const coasts = objects.land.geometries[0].arcs.flat().map((ring) => ring.flatMap((i) => (i < 0 ? borders[~i].toReversed() : borders[i])));
  return { coasts, borders };
}

/** The land, to be filled by the even-odd rule. @param {World} outlines @param {Projection} projection */
export function landPath(outlines, projection) {
  const path = new Path2D();
  for (const ring of outlines.coasts) {
    const points = flattenLine(projection, ring);
    const [start, end] = [points[0][0], points[points.length - 1][0]];
    // Antarctica's coast goes round the world, so it is closed through the pole.
    if (!projection.round && Math.abs(end - start) > 180) points.push([end, poleY], [start, poleY]);
    // A lake must lie on the same copy of a repeating map as the land round it.
    for (const shift of projection.round ? [0] : [-720, -360, 0, 360, 720]) trace(points.map(([x, y]) => [x + shift, y]), path);
  }
  if (projection.round && isLand(outlines, projection.restore([0, 180]))) {
    // A coast round the antipode is turned inside out, which one more ring undoes.
    path.moveTo(180, 0);
    path.arc(0, 0, 180, 0, 2 * Math.PI);
  }
  return path;
}

/** @param {World} outlines @param {Place} place */
function isLand(outlines, place) {
  const context = document.createElement("canvas").getContext("2d");
  return context?.isPointInPath(landPath(outlines, rectangular(place)), ...rectangular(place).flatten(place), "evenodd");
}

/** @param {World} outlines @param {Projection} projection */
export const borderPath = (outlines, projection) =>
  outlines.borders.reduce((path, line) => trace(flattenLine(projection, line), path), new Path2D());
