"""Files of named arrays: MATLAB's, Octave's and NumPy's."""

from hwloop.files.variables.parts import join_parts
from hwloop.files.variables.reading import START_BYTES, read_variables, variables_kind

__all__ = ["START_BYTES", "join_parts", "read_variables", "variables_kind"]
