// @ts-check
// Paints the map: tiles or areas, then cells, then names.

import { RADIOS } from "./common.js";
import { toWorld } from "./view.js";

/**
 * @typedef {import("./common.js").Point} Point
 * @typedef {import("./common.js").Drawn} Drawn
 * @typedef {import("./view.js").View} View
 * @typedef {{areas?: import("./areas.js").Areas, tiles?: string, cells: Drawn[], clusters: [number, number, number][]}} Scene
 */

/** Beyond this many, whole sectors hide each other, and each is drawn as a short mark at its site. */
const MOST_WHOLE = 60;
const MOST_TILES = 256;

/** @type {Map<string, HTMLImageElement>} */
const tiles = new Map();

/** @param {Scene} scene The most pixels that a sector's radius takes. */
export const longestRadius = ({ cells }) => (cells.length <= MOST_WHOLE ? Infinity : cells.length <= 600 ? 14 : 6);

/** @param {CanvasRenderingContext2D} pen @param {View} view @param {string} template */
function paintTiles(pen, view, template) {
  const zoom = Math.max(0, Math.min(19, Math.round(Math.log2(view.size / 256))));
  const count = 2 ** zoom;
  const [first, last] = view.corners.map((corner) => corner.map((axis) => Math.max(0, Math.min(count - 1, Math.floor(axis * count)))));
  for (let x = first[0]; x <= last[0]; x++) {
    for (let y = first[1]; y <= last[1]; y++) {
      const src = template.replace("{z}", `${zoom}`).replace("{x}", `${x}`).replace("{y}", `${y}`);
      const tile = tiles.get(src) ?? Object.assign(new Image(), { src, onload: view.moved });
      tiles.delete(src);
      tiles.set(src, tile);
      if (tile.complete && tile.naturalWidth) pen.drawImage(tile, ...view.projection([x / count, y / count]), view.size / count, view.size / count);
    }
  }
  [...tiles.keys()].slice(0, -MOST_TILES).forEach((src) => tiles.delete(src));
}

/** @param {View} view @param {Point[][]} lines */
function pathOf(view, lines) {
  const [path, project, [[left, top], [right, bottom]]] = [new Path2D(), view.projection, view.corners];
  const isAside = (/** @type {Point[]} */ line) =>
    line.every(([x]) => x < left) || line.every(([x]) => x > right) || line.every(([, y]) => y < top) || line.every(([, y]) => y > bottom);
  for (const line of lines.filter((line) => !isAside(line))) {
    line.forEach((point, index) => (index ? path.lineTo(...project(point)) : path.moveTo(...project(point))));
  }
  return path;
}

/** @param {CanvasRenderingContext2D} pen @param {View} view @param {Scene} scene */
function paintCells(pen, view, scene) {
  const [project, longest] = [view.projection, longestRadius(scene)];
  for (const { cell, shape } of scene.cells) {
    const [path, { colour }] = [new Path2D(view.path(shape, longest, project)), RADIOS[cell.rat]];
    Object.assign(pen, { fillStyle: colour + (longest < Infinity ? "38" : "14"), strokeStyle: `${colour}a0`, lineWidth: 1 });
    pen.fill(path);
    pen.stroke(path);
  }
  /** @type {(lon: number, lat: number, radius: number, colour: string) => void} */
  const dot = (lon, lat, radius, colour) => {
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(...project(toWorld(lon, lat)), radius, 0, 2 * Math.PI);
    pen.fill();
  };
  scene.cells.forEach(({ cell, shape }) => dot(shape.lon, shape.lat, longest < Infinity ? 1.5 : 3.5, RADIOS[cell.rat].colour));
  const most = scene.clusters.reduce((most, [, , count]) => Math.max(most, count), 1);
  scene.clusters.forEach(([lon, lat, count]) => dot(lon, lat, 1.5 + 4.5 * Math.sqrt(count / most), "#33415599"));
}

/** Leaves out a label that would touch another. @param {CanvasRenderingContext2D} pen @param {View} view @param {import("./areas.js").Areas} areas */
function paintLabels(pen, view, areas) {
  /** @type {[number, number, number][]} */
  const taken = [];
  const [project, scale] = [view.projection, view.metresPerPixel];
  Object.assign(pen, { textAlign: "center", strokeStyle: "#ffffffd0", lineWidth: 3, lineJoin: "round" });
  for (const { labels, font, fillStyle } of [
    { labels: scale < 1500 ? areas.codes : [], font: "bold 14px system-ui", fillStyle: "#6b5b3a" },
    { labels: scale < 200 ? areas.towns : [], font: "11px system-ui", fillStyle: "#566173" },
  ]) {
    Object.assign(pen, { font, fillStyle });
    for (const { at, text } of labels) {
      const [x, y] = project(at);
      if (x < 0 || y < 0 || x > 2 * view.middle[0] || y > 2 * view.middle[1]) continue;
      const half = pen.measureText(text).width / 2 + 8;
      if (taken.some(([otherX, otherY, otherHalf]) => Math.abs(x - otherX) < half + otherHalf && Math.abs(y - otherY) < 22)) continue;
      taken.push([x, y, half]);
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    }
  }
}

/** @param {HTMLCanvasElement} canvas @param {View} view @param {Scene} scene */
export function paint(canvas, view, scene) {
  const pen = canvas.getContext("2d");
  if (!pen) return;
  [canvas.width, canvas.height] = view.middle.map((half) => 2 * half * devicePixelRatio);
  pen.scale(devicePixelRatio, devicePixelRatio);
  if (scene.tiles) paintTiles(pen, view, scene.tiles);
  if (scene.areas) {
    Object.assign(pen, { fillStyle: "#fbfaf5", strokeStyle: "#a99f86", lineWidth: 1 });
    if (!scene.tiles) pen.fill(pathOf(view, scene.areas.land));
    pen.stroke(pathOf(view, scene.areas.borders));
  }
  paintCells(pen, view, scene);
  if (scene.areas) paintLabels(pen, view, scene.areas);
}

/** A round length of at most 120 pixels. @param {HTMLElement} bar @param {View} view */
export function paintScale(bar, view) {
  const most = 120 * view.metresPerPixel;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
  bar.style.width = `${metres / view.metresPerPixel}px`;
  bar.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
}
