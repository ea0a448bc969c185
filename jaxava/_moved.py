"""Pickles name the module that defined a class. These keep earlier releases' pickles loading."""

import functools
import importlib
import sys
import types

_LINES = "Line CurvedLine Elastic Impedances Velocities Poisson RelativePoisson"

# For each former module, the present home of its classes.
_MOVED = {
    "inversion.attributes": {
        "Attributes": "interpretation.attributes",
        "Estimate": "inversion.propagation",
    },
    "inversion.estimators": {},
    "inversion.estimators.impedance": dict.fromkeys(
        ["ElasticImpedance", "ReflectionImpedance"], "inversion.linear.impedance"
    ),
    "inversion.estimators.linear": dict.fromkeys(_LINES.split(), "inversion.linear.lines"),
    "inversion.survey": {"SurveyDesign": "inversion.interfaces.survey"},
    "io.gather_source": {"Headers": "io.segy.headers"},
    "io.tables": {"TableOptions": "io.text.tables"},
}


def _find(homes: dict[str, str], name: str) -> type:
    if name not in homes:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"jaxava.{homes[name]}"), name)


for _former, _homes in _MOVED.items():
    _module = sys.modules[f"jaxava.{_former}"] = types.ModuleType(f"jaxava.{_former}")
    vars(_module)["__getattr__"] = functools.partial(_find, _homes)
