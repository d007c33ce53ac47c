// A shape is a list of polygons; a polygon, a list of open rings; a ring, a list of [lat, lng].
import * as L from "./leaflet.js";

/** Read GeoJSON, moving each part to the copy of the world nearest to a longitude. */
export function fromGeoJson(geometry, nearLng) {
  if (!geometry) return [];
  const polygons = geometry.type === "Polygon" ? [geometry.coordinates] : geometry.coordinates;
  const near = nearLng ?? polygons[0][0][0][0];
  return polygons.map((rings) => {
    const shift = 360 * Math.round((near - rings[0][0][0]) / 360);
    return rings.map((ring) => ring.slice(0, -1).map(([lng, lat]) => [lat, lng + shift]));
  });
}

export function toGeoJson(shape) {
  if (shape.length === 0) return null;
  const closed = (ring) => [...ring, ring[0]].map(([lat, lng]) => [lng, lat]);
  const polygons = shape.map((rings) => rings.map(closed));
  return polygons.length === 1
    ? { type: "Polygon", coordinates: polygons[0] }
    : { type: "MultiPolygon", coordinates: polygons };
}

export const boundsOf = (shape) => L.latLngBounds(shape.flat(2));

export const rectangle = (a, b) => [a, [a[0], b[1]], b, [b[0], a[1]]];

export function isRectangle(ring) {
  const distinct = (axis) => new Set(ring.map((corner) => corner[axis])).size;
  return ring.length === 4 && distinct(0) === 2 && distinct(1) === 2;
}

/** The ring with one corner moved. A rectangle stays a rectangle. */
export function moveCorner(ring, index, to) {
  if (!isRectangle(ring)) return ring.with(index, to);
  const from = ring[index];
  return ring.map((corner) => corner.map((v, axis) => (v === from[axis] ? to[axis] : v)));
}
