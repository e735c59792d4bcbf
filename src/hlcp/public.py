"""Keep what serves the package alone out of `help()` and the reference."""

from itertools import dropwhile

# Of the special names, those that tell a user something: how to build the object, call it, and find its module.
SHOWN = ("__call__", "__doc__", "__init__", "__module__", "__name__")


class PublicClass(type):
    """The metaclass of a public class. `dir` of the class omits the members below a line `_INTERNAL = True`.

    They have no leading underscore because the other modules use them. `help` lists what `dir` does.
    """

    def __dir__(cls) -> list[str]:
        internal = set(dropwhile(lambda name: name != "_INTERNAL", vars(cls)))
        names = super().__dir__()
        return [name for name in names if name in SHOWN or not (name.startswith("_") or name in internal)]
