"""The recipe: everything that decides the output pixels."""

import os
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import pyproj
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    field_validator,
    model_validator,
)

from s2cf.errors import RecipeError
from s2cf.recipe.bands import as_bands
from s2cf.recipe.parameters import Parameters
from s2cf.recipe.presets import PRESETS
from s2cf.recipe.region import NAMES_A_FILE, Region
from s2cf.recipe.region_input import parse_region
from s2cf.recipe.value import Value, unknown
from s2cf.recipe.window import Window, parse_date
from s2cf.vocabulary import HELP, METHODS

_RegionField = Annotated[
    Region, PlainValidator(parse_region), PlainSerializer(lambda region: region.geojson)
]


def _scene_name(text: str) -> str:
    match = re.fullmatch(r"(.*?)(T\d\d:\d\d)?", text, re.DOTALL)
    assert match
    return f"{parse_date(match[1])}{match[2] or ''}"


class Recipe(Value):
    """`parameters` may be given in part: the rest comes from `preset`."""

    source: str = Field("demo", min_length=1, description=HELP["source"])
    region: _RegionField | None = Field(None, description=HELP["region"])
    name: str = Field("", max_length=200, description=HELP["name"])
    window: Window = Window()
    preset: str = Field("default", description=HELP["preset"])
    parameters: Parameters = PRESETS["default"].parameters
    method: str = Field("cloud-free", description=HELP["method"])
    bands: Annotated[tuple[str, ...], BeforeValidator(as_bands)] | None = Field(
        None, description=HELP["bands"]
    )
    resolution_m: float | None = Field(None, ge=1, le=10_000, description=HELP["resolution_m"])
    crs: str | None = Field(None, description=HELP["crs"])
    level: Literal["L1C", "L2A"] | None = Field(None, description=HELP["level"])
    max_cloud_pct: float | None = Field(None, ge=0, le=100, description=HELP["max_cloud_pct"])
    exclude: tuple[Annotated[str, AfterValidator(_scene_name)], ...] = Field(
        (), description=HELP["exclude"]
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        preset, given = fields.get("preset", "default"), fields.get("parameters") or {}
        if not isinstance(preset, str) or preset not in PRESETS:
            raise RecipeError(unknown("preset", preset, PRESETS))
        if isinstance(given, Mapping):
            return {**fields, "parameters": PRESETS[preset].parameters.replace(**given)}
        return fields

    @field_validator("source", mode="before")
    @classmethod
    def _path_as_text(cls, value: Any) -> Any:
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @field_validator("method")
    @classmethod
    def _known_method(cls, value: str) -> str:
        if value not in METHODS:
            raise RecipeError(unknown("method", value, METHODS))
        return value

    @field_validator("level", mode="before")
    @classmethod
    def _upper_case(cls, value: Any) -> Any:
        return value.upper() if isinstance(value, str) else value

    @field_validator("exclude", mode="before")
    @classmethod
    def _scene_names(cls, value: Any) -> Any:
        names = value.split(",") if isinstance(value, str) else value
        if not isinstance(names, list | tuple | set):
            return value
        return sorted({str(name).strip() for name in names} - {""})

    @field_validator("crs")
    @classmethod
    def _map_crs(cls, value: str | None) -> str | None:
        if value is None:
            return None
        if NAMES_A_FILE.search(value):
            raise ValueError("give a code, such as EPSG:32633, or a definition that names no file")
        try:
            crs = pyproj.CRS(value)
        except pyproj.exceptions.CRSError:
            raise ValueError("give a known code, such as EPSG:32633") from None
        if not (crs.is_projected or crs.is_geographic):
            raise ValueError("it should be a projected or geographic CRS")
        return crs.to_string()

    def with_preset(self, preset: str) -> Self:
        """A copy with every parameter taken from another preset."""
        return self.replace(preset=preset, parameters={})

    def with_parameters(self, /, **changes: Any) -> Self:
        return self.replace(parameters=self.parameters.replace(**changes))

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, with every parameter spelled out."""
        return self.model_dump(mode="json")
