"""A Griffe extension that gives each parameter in the API reference its own default.

Griffe gives all parameters that a docstring explains together the default and the type of the first
one, and takes the first of some choices for the default. This puts the signature's in their place.
"""

from typing import Any

import griffe


class OwnDefaults(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        _correct(pkg)


def _correct(documented: griffe.Object) -> None:
    if documented.docstring and isinstance(documented, griffe.Function | griffe.Class):
        signature = {each.name: each for each in documented.parameters}
        for section in documented.docstring.parsed:
            if isinstance(section, griffe.DocstringSectionParameters):
                for each in section.value:
                    own = signature.get(each.name.lstrip("*"))
                    each.value = own.default if own else None
                    if own and any(each.annotation is p.annotation for p in signature.values()):
                        each.annotation = own.annotation
    if isinstance(documented, griffe.Function):
        # Retired arguments keep working, and leave the reference.
        for name in [each.name for each in documented.parameters if each.name.startswith("_")]:
            del documented.parameters[name]
    for member in documented.members.values():
        if isinstance(member, griffe.Object):
            _correct(member)
