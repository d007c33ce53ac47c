"""The polygons in KML, from every folder. Links are not followed, and entities are refused."""

import codecs
import re
from typing import IO
from xml.parsers import expat

import numpy as np

from s2cf.errors import RegionError
from s2cf.recipe.region import MAX_VERTICES, Region, check_vertices, from_rings
from s2cf.recipe.region_layers import MAX_NAME, Layer, from_layers
from s2cf.recipe.text import check_size, encoding_of

_CHUNK = 1 << 22
_MAX_DEPTH, _MAX_ELEMENTS = 200, 3 * MAX_VERTICES
_BETWEEN_VERTICES = re.compile(r"[\d.]\s+(?=[-+\d.])")


def from_kml(file: IO[bytes], name: str) -> Region:
    return from_layers([read_layer(file, name)])


def read_layer(file: IO[bytes], name: str, vertices: int = 0) -> Layer:
    """`vertices` have been read already, from other layers, and count towards the limit."""
    reader = _Reader(name, vertices)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    parser.StartDoctypeDeclHandler = reader.doctype
    chunk = file.read(_CHUNK)
    # A name in another code page than declared must not cost the outlines.
    decoder = codecs.getincrementaldecoder(encoding_of(chunk))(errors="replace")
    position = stalled = 0
    try:
        parser.Parse(decoder.decode(chunk).lstrip("\ufeff \t\r\n"))
        while chunk := file.read(_CHUNK):
            parser.Parse(decoder.decode(chunk))
            stalled = stalled + len(chunk) if parser.CurrentByteIndex == position else 0
            position = parser.CurrentByteIndex
            check_size(stalled, f"A single tag of {name}")  # expat holds it whole
        parser.Parse("", True)
    except expat.ExpatError as error:
        if not reader.finished:  # what trails the document, such as padding, is no matter
            raise RegionError(f"{name} is not valid KML: {error}.") from None
    if reader.has_links:
        note = f"The network links in {name} are not followed."
        if not reader.layer.polygons:
            raise RegionError(f"{note} Save the polygons themselves.")
        reader.layer.notices.append(note)
    return reader.layer


class _Reader:
    def __init__(self, name: str, vertices: int) -> None:
        self.layer = Layer(name, "EPSG:4326")
        self.has_links = self.finished = False
        self._vertices, self._elements, self._characters = vertices, 0, 0
        self._open: list[str] = []
        self._text: list[str] = []
        self._rings: list[np.ndarray] = []

    def doctype(self, _name: str, _system: object, _public: object, has_entities: int) -> None:
        if has_entities:
            raise RegionError(f"{self.layer.name} declares XML entities. Save it as plain KML.")

    def start(self, tag: str, _attributes: object) -> None:
        tag = tag.rpartition(":")[2].lower()
        if not self._open and tag not in ("kml", "document", "folder", "placemark"):
            raise RegionError(f"{self.layer.name} is XML, but not KML. Save it as KML or GeoJSON.")
        self._open.append(tag)
        self._elements += 1
        if len(self._open) > _MAX_DEPTH or self._elements > _MAX_ELEMENTS:
            raise RegionError(f"{self.layer.name} has too many parts. Keep only the part needed.")
        if tag == "placemark":
            self.layer.begin_feature("")
        self.has_links |= tag == "networklink"
        self.layer.has_others |= tag in ("point", "linestring", "track")

    def text(self, text: str) -> None:
        if self._open[-1] == "coordinates" and "polygon" in self._open:
            self._vertices += len(_BETWEEN_VERTICES.findall(text))
            self._characters += len(text)
            check_vertices(max(self._vertices, self._characters // 100))
            self._text.append(text)
        elif self._open[-2:] == ["placemark", "name"]:
            name, first = self.layer.features[-1]
            self.layer.features[-1] = (name + text).lstrip()[:MAX_NAME], first

    def end(self, _tag: str) -> None:
        tag = self._open.pop()
        self.finished = not self._open
        if tag == "coordinates" and self._text:
            place = len(self._rings) if "innerboundaryis" in self._open else 0
            self._rings.insert(place, self._ring("".join(self._text)))
            self._text = []
        elif tag == "polygon":
            self.layer.polygons.append(from_rings(self._rings))
            self._rings = []

    def _ring(self, text: str) -> np.ndarray:
        self._vertices += 1
        check_vertices(text.count(",") // 2)
        vertices = " ".join(text.split()).replace(" ,", ",").replace(", ", ",").split()
        try:
            return np.fromiter(map(_position, vertices), (float, 2), len(vertices))
        except ValueError:
            raise RegionError(
                f"{self.layer.name} is not valid KML: {text.strip()!r:.60} is not a list of "
                "longitude,latitude with decimal points."
            ) from None


def _position(text: str) -> tuple[float, float]:
    longitude, latitude, *height = text.split(",")
    if len(height) > 1:
        raise ValueError(text)
    return float(longitude), float(latitude)
