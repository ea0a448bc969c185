"""Write the API reference from the docstrings: python docs/build_api.py"""

import importlib
import inspect
from pathlib import Path

MODULES = ["", ".approximations", ".estimators", ".wavelets", ".rockphysics"]
MODULES += [".anisotropy", ".plot", ".io", ".datasets"]
PAGE = Path(__file__).with_name("api.md")


def call(name: str, thing: object) -> str:
    """The signature, without annotations."""
    signature = inspect.signature(thing)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return name + str(signature.replace(parameters=bare, return_annotation=signature.empty))


def entry(title: str, thing: object) -> list[str]:
    summary, _, details = (inspect.getdoc(thing) or "").partition("\n")
    block = ["```text", details.strip("\n"), "```", ""] if details else []
    return [f"**`{title}`**", "", summary, "", *block]


def describe(name: str, thing: object) -> list[str]:
    if inspect.ismodule(thing) or not callable(thing):
        return []
    if not inspect.isclass(thing):
        return entry(call(name, thing), thing)
    if members := getattr(thing, "__members__", None):
        return entry(f"{name}: {', '.join(members)}", thing)
    lines = entry(call(name, thing), thing)
    for key, member in vars(thing).items():
        if not key.startswith("_") and inspect.isroutine(member) and member.__doc__:
            lines += entry(call(f"{name}.{key}", getattr(thing, key)), member)
    return lines


def reference() -> str:
    lines = [
        "# API reference",
        "",
        "These are the public names. `build_api.py` writes this page.",
        "",
    ]
    for suffix in MODULES:
        module = importlib.import_module(f"jaxava{suffix}")
        lines += [f"## {module.__name__}", "", inspect.getdoc(module), ""]
        for name in module.__all__:
            lines += describe(name, getattr(module, name))
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
