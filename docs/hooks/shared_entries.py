"""A Griffe extension: names that share an entry of a docstring stay together.

Griffe would repeat the entry for each name, and give them all the type of the first. The types are
in the signature instead.
"""

from itertools import groupby

import griffe


class SharedEntries(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **kwargs: object) -> None:
        if obj.docstring is None:
            return
        for section in obj.docstring.parsed:
            if isinstance(section, griffe.DocstringSectionParameters):
                entries = groupby(section.value, key=lambda parameter: parameter.description)
                section.value = [
                    griffe.DocstringParameter(", ".join(p.name for p in sharing), description=text)
                    for text, sharing in entries
                ]
