"""One family of errors. Every message says what to change."""


class S2cfError(Exception):
    """Something that the user can mend; shown as it is, without a traceback."""


class RecipeError(S2cfError):
    """A setting is missing, out of range or at odds with another."""


class RegionError(RecipeError):
    """The region cannot be read, or is no area on Earth."""


class SourceError(S2cfError):
    """The source cannot be opened or read."""


class NoScenesError(SourceError):
    """The source has nothing for this region and these dates."""


class OutputError(S2cfError):
    """A result cannot be written."""
