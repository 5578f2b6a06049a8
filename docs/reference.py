"""Prints the tables of reference.md from the job's classes and the bundled models."""

from fatigue_core._registry import KINDS, registry
from fatigue_core._run import ANALYSES
from fatigue_core._schema import job_schema, table_schema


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
        if path:
            yield described(path + key, schema, key in table["required"])
        if "properties" in inner:
            yield from keys_of(inner, f"{path}{key}." if inner is schema else f"{path}{key}[].")


def print_keys():
    rows = {}
    for name, choice in zip(ANALYSES, job_schema()["allOf"], strict=True):
        for key, default, meaning in keys_of(choice["then"], ""):
            rows.setdefault(key, ([], default, meaning))[0].append(name)
    print("## Job keys\n\n| Key | In | Default | Meaning |\n| --- | --- | --- | --- |")
    for key in sorted(
        rows, key=lambda key: ["material", "load", "method", "crack", "sampling", "output"].index(key[1:].split(".")[0])
    ):
        names, default, meaning = rows[key]
        names = (
            ["life"] if key.startswith(("`load.channels", "`load.frames", "`load.counting", "`load.target")) else names
        )
        print(f"| {key} | {'all' if len(names) == len(ANALYSES) else ', '.join(names)} | {default} | {meaning} |")


def print_models():
    print("\n## Models\n\nArguments in bold are required.")
    for kind in (kind for kind in KINDS if kind not in ("command", "job_format")):
        print(f"\n| `{kind}` | Arguments | Is |\n| --- | --- | --- |")
        for entry in (own for own in registry().of_kind(kind) if own.provider.startswith("fatigue-core ")):
            table = table_schema(entry.model)
            arguments = []
            for key, own in table["properties"].items():
                name, default, meaning = described(key, own, False)
                name = f"**{name}**" if key in table["required"] else f"{name} = {default}" if default else name
                arguments.append(name + f": {meaning}" * (bool(meaning) and kind != "source"))
            about = " ".join(table["description"].replace("``", "`").replace("|", "\\|").split())
            separator = "<br>" if any(":" in own for own in arguments) else ", "
            print(f"| `{entry.name}` | {separator.join(arguments)} | {about} |")


print_keys()
print_models()
