"""The errors that are shown to the user as a message, with no traceback."""


class InputError(ValueError):
    """A file, plan or option cannot be used. The message names the file, the place and the cure."""
