"""The release, and the version of the numerics that is part of every run's id."""

__version__ = "0.2.0"

# Raise this with any change that moves a result: new runs get new ids, and old runs stay.
NUMERICS_VERSION = 2

# Raise this in any release that adds a field or a word to specs, or changes the result file.
FORMAT_VERSION = 2
