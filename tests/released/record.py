"""Record what the importable jaxava promises: python tests/released/record.py tests/released/X.Y.Z

This writes interface.json, a pickle of each public class and of each kind of fit, and pickles.json,
which says what they hold. Run it once for a release, with the lowest dependencies that the release
allows, since NumPy and pandas read older pickles but not always newer ones. The other files in a
release's folder are small inputs, and what the lines of commands.txt made of them.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import pickle
import sys
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import typer

import jaxava as ava
from jaxava import cli, io

MODULES = ["", ".approximations", ".estimators", ".wavelets", ".plot", ".io", ".datasets"]
ALSO_DOCUMENTED = ["jaxava.io.segy_writing.write_segy"]


def public_names():
    modules = [importlib.import_module(f"jaxava{suffix}") for suffix in MODULES]
    exported = [f"{module.__name__}.{name}" for module in modules for name in module.__all__]
    return exported + ALSO_DOCUMENTED


def find(path):
    """What `from module import name` gives."""
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def arguments(function):
    """For each named argument, its position (None if keyword-only) and whether it is required."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        p.name: [None if p.kind == p.KEYWORD_ONLY else position, p.default is p.empty]
        for position, p in enumerate(named)
    }


def interface():
    """The arguments of every public name and member, and the flags of every subcommand."""
    found = {}
    for path in public_names():
        thing = find(path)
        is_enum = isinstance(thing, enum.EnumType)
        found[path] = {} if is_enum else arguments(thing)
        for key in dir(thing) if inspect.isclass(thing) else []:
            if not (key.startswith("_") or hasattr(int, key) or hasattr(tuple, key)):
                found[f"{path}.{key}"] = arguments(getattr(thing, key))
        for key, member in thing.__members__.items() if is_enum else []:
            found[f"{path}.{key} = {member.value}"] = {}
    for name, command in typer.main.get_command(cli.app).commands.items():
        flags = [(flag, p.required) for p in command.params for flag in p.opts if flag[0] == "-"]
        found[f"jaxava {name}"] = {flag: [None, required] for flag, required in flags}
    return found


def examples():
    """An instance of each public class, and of each class that a public function returns."""
    upper, lower = ava.Medium(3000.0, 1400.0, 2400.0), ava.Medium(2600.0, 1500.0, 2150.0)
    ratios, angles = ava.Ratios.between(upper, lower), np.arange(0.0, 41, 10)
    pp, prior = ava.zoeppritz(ratios, angles), ava.Prior.broad()
    fit = ava.invert(angles, pp=pp, sigma=0.005, prior=prior)
    solver = ava.Solver("gauss-newton", max_steps=8, tolerance=1e-6, restarts=0, history=True)
    traced = ava.invert(angles, pp=pp + 0.002 * np.cos(angles), prior=prior, solver=solver)
    layers = ava.Medium(*np.repeat([upper, lower], 3, axis=0).T)
    wavelet = np.array([-0.4, 1.0, -0.4])
    gather = ava.synthetic(layers, angles, wavelet)
    setting = {"wavelet": wavelet, "background": layers, "covariance": 0.01 * np.eye(3)}
    methods = [name for name in ava.estimators.__all__ if "_to_" not in name]
    labels = pd.DataFrame({"id": ["top"]})
    return {
        "Attributes": ava.attributes(ratios),
        "Constraints": ava.Constraints({"vp2_vp1": (0.5, 1.5)}, {"rho2_rho1": 0.9}, paper=True),
        "Contrasts": ratios.contrasts(),
        "CriticalAngles": ava.critical_angles(ratios, "ss"),
        "Estimate": ava.propagate(ava.attributes, fit),
        "Fit": fit,
        "Headers": io.Headers(9, 21, 73, 77, 233, 0.01),
        "History": traced.history,
        "Medium": upper,
        "Picks": io.Picks(labels, angles, {"pp": np.array([pp])}, ("x",), (angles, angles + 5)),
        "Prior": prior,
        "Ratios": ratios,
        "Solver": solver,
        "Stacks": ava.Stacks(angles, angles + 10),
        "Status": ava.Status.STEP_LIMIT,
        "SurveyDesign": ava.survey_design(ratios, angles),
        "TableOptions": io.TableOptions("cp1252", ",", "Picks", -999.25),
        "fit_with_history": traced,
        "fit_of_gathers": ava.invert_gathers(gather, angles, **setting, correlation=2, sigma=0.01),
        **{
            f"fit_of_{name}": getattr(ava.estimators, name)(angles, pp, sigma=0.005)
            for name in methods
        },
    }


def fields(thing):
    """The names of the fields of a named tuple or a data class."""
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing)]
    return getattr(thing, "_fields", [])


def content(thing):
    """An object as JSON can hold it, with the name of each class of ours."""
    if isinstance(thing, enum.Enum):
        return {"class": type(thing).__name__, "name": thing.name}
    if names := fields(thing):
        return {"class": type(thing).__name__} | {n: content(getattr(thing, n)) for n in names}
    if isinstance(thing, dict | pd.DataFrame):
        return {key: content(value) for key, value in thing.items()}
    if isinstance(thing, tuple | list):
        return [content(item) for item in thing]
    return thing.tolist() if hasattr(thing, "tolist") else thing


def write_json(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def main(folder):
    jax.config.update("jax_enable_x64", True)
    made = examples()
    classes = {thing for thing in map(find, public_names()) if inspect.isclass(thing)}
    if missing := classes - set(map(type, made.values())):
        raise SystemExit(f"examples() lacks {missing}")
    (folder / "pickles").mkdir(parents=True, exist_ok=True)
    for name, thing in made.items():
        (folder / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(thing))
    write_json(folder / "pickles.json", content(made))
    write_json(folder / "interface.json", interface())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
