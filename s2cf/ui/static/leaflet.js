// The server mounts the XStatic-Leaflet package beside this folder.
export * from "../leaflet/leaflet-src.esm.js";
