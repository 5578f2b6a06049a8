"""Prints the tables of reference.md from the job's classes and the installed models.

With --bundled it leaves out other packages' analyses and models.
"""

import sys

from fatigue_core._plugins.registry import registry
from fatigue_plugins.backends.commands._schema import table_schema

# Analyses share the classes of their tables, and refuse these keys when they run.
_HISTORIES = ("load.channels", "load.frames", "load.counting")
REFUSED = {
    "spectral": ("method.support", "method.overload"),
    "crack": ("load.target_life", *_HISTORIES),
    "damage": ("load.target_life", *_HISTORIES),
    "damage-tolerance": ("load.target_life",),
    "total-life": ("load.target_life",),
}


def listed(kind):
    bundled = "--bundled" in sys.argv
    return [own for own in registry().of_kind(kind) if own.provider.startswith("fatigue-core ") or not bundled]


def described(key, schema, required):
    default = schema.get("default")
    shown = (
        "required"
        if required
        else ""
        if default is None
        else f"`{default:g}`"
        if type(default) is float
        else f"`{default}`"
    )
    return f"`{key}`", shown.replace("`True`", "`true`").replace("`False`", "`false`"), schema.get("description", "")


def keys_of(table, path):
    for key, schema in table["properties"].items():
        inner = schema.get("items") if isinstance(schema.get("items"), dict) else schema
        if path or not ("properties" in inner or key == "source"):
            yield described(path + key, schema, key in table["required"])
        if "properties" in inner:
            yield from keys_of(inner, f"{path}{key}." if inner is schema else f"{path}{key}[].")


def common(defaults):
    """The first analysis's, and then those that differ from it."""
    (_, first), *rest = defaults.items()
    others = {}
    for name, own in rest:
        # A total-life job hands its keys on to its stages.
        if own != first and name != "total-life":
            others.setdefault(own or "optional", []).append(name)
    return "; ".join([first] * bool(first) + [f"{own} in {', '.join(names)}" for own, names in others.items()])


def print_keys():
    rows, analyses = {}, listed("analysis")
    for entry in analyses:
        for key, default, meaning in keys_of(table_schema(entry.model.job), ""):
            rows.setdefault(key, ({}, meaning))[0][entry.name] = default
    tables = list(dict.fromkeys(["material", "load", "method", "crack", *(key[1:].split(".")[0] for key in rows)]))
    print("## Job keys\n\n| Key | In | Default | Meaning |\n| --- | --- | --- | --- |")
    for key in sorted(rows, key=lambda key: tables.index(key[1:].split(".")[0])):
        defaults, meaning = rows[key]
        names = [name for name in defaults if not key.startswith(REFUSED.get(name, ()), 1)]
        default = common({name: defaults[name] for name in names or defaults})
        print(f"| {key} | {'all' if len(names) == len(analyses) else ', '.join(names)} | {default} | {meaning} |")


def print_models():
    print("\n## Models\n\nArguments in bold are required.")
    for kind in (kind for kind in registry().kinds if kind not in ("study", "command", "job_format")):
        print(f"\n| `{kind}` | Arguments | Is |\n| --- | --- | --- |")
        for entry in listed(kind):
            table = table_schema(entry.model)
            arguments = []
            for key, own in table["properties"].items():
                name, default, meaning = described(key, own, False)
                # A correction takes such an argument from the S-N curve.
                required = key in table["required"] and (kind, key) != ("mean_stress", "sigma_f")
                name = f"**{name}**" if required else f"{name} = {default}" if default else name
                arguments.append(name + f": {meaning}" * (bool(meaning) and kind != "source"))
            about = " ".join(table["description"].replace("``", "`").replace("|", "\\|").split())
            separator = "<br>" if any(":" in own for own in arguments) else ", "
            print(f"| `{entry.name}` | {separator.join(arguments)} | {about} |")


print_keys()
print_models()
