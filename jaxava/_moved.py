"""Pickles name the module that defined a class. These keep earlier releases' pickles loading."""

import importlib
import sys
import types

# For each former module, those that now hold its contents.
_MOVED = {
    "inversion.attributes": ["inversion.propagation", "interpretation.attributes"],
    "inversion.estimators": [],
    "inversion.estimators.impedance": ["inversion.linear.impedance"],
    "inversion.estimators.linear": ["inversion.linear.lines"],
    "inversion.stacks": ["reflectivity.stacks"],
    "inversion.survey": ["inversion.interfaces.survey"],
    "io.gather_source": ["io.segy.headers"],
    "io.tables": ["io.text.tables"],
}


class _Former(types.ModuleType):
    def __getattr__(self, name: str) -> object:
        homes = [] if name.startswith("_") else _MOVED[self.__name__.removeprefix("jaxava.")]
        for home in homes:
            if hasattr(module := importlib.import_module(f"jaxava.{home}"), name):
                return getattr(module, name)
        raise AttributeError(name)


sys.modules.update({f"jaxava.{name}": _Former(f"jaxava.{name}") for name in _MOVED})
