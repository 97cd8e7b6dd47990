"""A Griffe extension that gives each parameter in the API reference its own default.

Griffe gives all parameters that a docstring explains together the default of the first one, and
takes the first of some choices for the default. This puts the signature's in their place.
"""

from typing import Any

import griffe


class OwnDefaults(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        _correct(pkg)


def _correct(documented: griffe.Object) -> None:
    if documented.docstring and isinstance(documented, griffe.Function | griffe.Class):
        signature = documented.parameters
        for section in documented.docstring.parsed:
            if isinstance(section, griffe.DocstringSectionParameters):
                for each in section.value:
                    each.value = signature[each.name].default if each.name in signature else None
    for member in documented.members.values():
        if isinstance(member, griffe.Object):
            _correct(member)
