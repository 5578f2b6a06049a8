"""Runs inside Abaqus: reads request.json from the working folder and writes reply.json beside it.

Arrays travel as .npy files. Keep this valid Python 2.7, with nothing newer than NumPy 1.6.
"""

import json
import sys
import traceback

import numpy

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

PROTOCOL = 1
SAVED = []  # type: list[str]


class Refusal(Exception):
    """A failure that needs no traceback."""


def native(text):
    # type: (Any) -> Any
    """Abaqus's Python 2 takes byte strings, while JSON gives unicode."""
    if text is None or isinstance(text, str):
        return text
    return text.encode("mbcs" if sys.platform == "win32" else "utf-8")


def portable(text):
    # type: (Any) -> Any
    if not isinstance(text, bytes):
        return text
    try:
        return text.decode("utf-8")
    except UnicodeDecodeError:
        return text.decode("mbcs" if sys.platform == "win32" else "latin-1", "replace")


def save(values, kind):
    # type: (Any, str) -> Any
    if values is None or not len(values):
        return None
    SAVED.append("array-%d.npy" % len(SAVED))
    numpy.save(SAVED[-1], numpy.asarray(values, dtype=kind))
    return SAVED[-1]


def open_odb(path, read_only):
    # type: (Any, bool) -> Any
    import odbAccess

    if odbAccess.isUpgradeRequiredForOdb(upgradeRequiredOdbPath=native(path)):
        raise Refusal(
            "the file is from an earlier Abaqus release. Upgrade a copy (abaqus -upgrade -job NEW -odb OLD),"
            " or set command to that release's launcher"
        )
    return odbAccess.openOdb(path=native(path), readOnly=read_only)


def name_of(instance):
    # type: (Any) -> Any
    return "" if instance is None else portable(instance.name)


def mesh_of(instance):
    # type: (Any) -> dict[str, Any]
    nodes = [(node.label, node.coordinates) for node in instance.nodes]
    by_type = {}  # type: dict[Any, list[list[int]]]
    for element in instance.elements:
        row = [element.label] + list(element.connectivity)
        by_type.setdefault((str(element.type), len(row)), []).append(row)
    return {
        "name": name_of(instance),
        "labels": save([node[0] for node in nodes], "i8"),
        "coordinates": save([list(node[1]) for node in nodes], "f8"),
        "blocks": [{"type": key[0], "rows": save(by_type[key], "i8")} for key in sorted(by_type)],
    }


def sets_of(assembly):
    # type: (Any) -> list[dict[str, Any]]
    found = []
    for kind in ("node", "element"):
        for owner in [None] + [assembly.instances[key] for key in assembly.instances.keys()]:
            sets = getattr(assembly if owner is None else owner, kind + "Sets")
            for key in sets.keys():
                members = getattr(sets[key], kind + "s") or ()
                # An assembly's set holds one sequence for each of its instances.
                groups = zip(sets[key].instanceNames or (), members) if owner is None else [(owner.name, members)]
                name = portable(key) if owner is None else name_of(owner) + "." + portable(key)
                for instance, items in groups:
                    labels = save([item.label for item in items or ()], "i8")
                    found.append({"kind": kind, "name": name, "instance": portable(instance), "labels": labels})
    return found


def block_entry(instance, section_point, components, elements, points, nodes, data, axes=None):
    # type: (Any, Any, Any, Any, Any, Any, Any, Any) -> dict[str, Any]
    return {
        "instance": name_of(instance),
        "section_point": 0 if section_point is None else int(section_point.number),
        "components": [str(label) for label in components],
        "element": save(elements, "i8"),
        "integration_point": save(points, "i8"),
        "node": save(nodes, "i8"),
        "data": save(data, "f8"),
        "axes": save(axes, "f8"),
    }


def blocks_of(field):
    # type: (Any) -> list[dict[str, Any]]
    from abaqusConstants import DOUBLE_PRECISION

    try:
        return [
            block_entry(
                b.instance,
                b.sectionPoint,
                b.componentLabels,
                b.elementLabels,
                b.integrationPoints,
                b.nodeLabels,
                b.data,
                b.localCoordSystem,
            )
            for b in field.bulkDataBlocks
        ]
    except Exception:
        # Bulk data refuses double precision, which only the slow, single values give.
        if not any(value.precision == DOUBLE_PRECISION for value in field.values):
            raise
    groups = {}  # type: dict[Any, list[Any]]
    for value in field.values:
        data = value.dataDouble if value.precision == DOUBLE_PRECISION else value.data
        number = 0 if value.sectionPoint is None else value.sectionPoint.number
        groups.setdefault((name_of(value.instance), number, len(data)), []).append((value, list(data)))
    entries = []
    for key in sorted(groups):
        values = [pair[0] for pair in groups[key]]
        # A single value does not name its components: one with fewer than the field has is a plane or beam tensor.
        short = {1: ["S11"], 3: ["S11", "S22", "S12"], 4: ["S11", "S22", "S33", "S12"]}.get(key[2], [])
        components = field.componentLabels if key[2] == len(field.componentLabels) else short
        labels = [
            [getattr(value, name) for value in values] for name in ("elementLabel", "integrationPoint", "nodeLabel")
        ]
        elements, points, nodes = [None if None in column else column for column in labels]
        data = [pair[1] for pair in groups[key]]
        entries.append(
            block_entry(values[0].instance, values[0].sectionPoint, components, elements, points, nodes, data)
        )
    return entries


def choose_frame(frames, step, frame):
    # type: (list[Any], Any, Any) -> Any
    """The step and frame index that the request means, or None; the caller then words the error."""
    names = [name for name, _ in frames]
    exact = [name for name in names if name == step]
    alike = [name for name in names if step is not None and name.upper() == step.upper()]
    counted = [name for number, name in enumerate(names, 1) if str(number) == step]
    for name in (names[-1:] if step is None else exact or alike or counted)[:1]:
        numbers = dict(frames)[name]
        if frame is None or -len(numbers) <= frame < 0:
            return name, numbers[-1 if frame is None else frame]
        if frame in numbers:
            return name, frame
    return None


def step_named(odb, name):
    # type: (Any, Any) -> Any
    return next(odb.steps[key] for key in odb.steps.keys() if portable(key) == name)


def read(request):
    # type: (dict[str, Any]) -> dict[str, Any]
    import abaqusConstants

    odb = open_odb(request["path"], True)
    try:
        frames = []
        for key in odb.steps.keys():
            own = odb.steps[key].frames
            numbers = [at for at in range(len(own)) if request["field"] in own[at].fieldOutputs.keys()]
            frames += [(portable(key), numbers)] if numbers else []
        reply = {"frames": frames, "chosen": choose_frame(frames, request["step"], request["frame"])}
        if reply["chosen"] is None:
            return reply
        frame = step_named(odb, reply["chosen"][0]).frames[reply["chosen"][1]]
        field = frame.fieldOutputs[native(request["field"])]
        if field.isComplex:
            raise Refusal("the stresses are complex; only real stresses can be read")
        stored = [str(location.position) for location in field.locations]
        position = request["position"] or ("INTEGRATION_POINT" if "INTEGRATION_POINT" in stored else stored[0])
        assembly = odb.rootAssembly
        reply["description"] = portable(frame.description)
        reply["blocks"] = blocks_of(field.getSubset(position=getattr(abaqusConstants, native(position))))
        reply["displacements"] = blocks_of(frame.fieldOutputs["U"]) if request["displacements"] else []
        reply["instances"] = [mesh_of(assembly.instances[key]) for key in assembly.instances.keys()]
        reply["sets"] = sets_of(assembly)
        return reply
    finally:
        odb.close()


def write(request):
    # type: (dict[str, Any]) -> dict[str, Any]
    import abaqusConstants

    odb = open_odb(request["path"], False)
    try:
        frame = step_named(odb, request["step"]).frames[request["frame"]]
        # A field can be neither replaced nor deleted, so a later run takes the next free name.
        name, number = "log_life", 1
        while name in frame.fieldOutputs.keys():
            number += 1
            name = "log_life_%d" % number
        section_points = {}
        for block in frame.fieldOutputs["S"].bulkDataBlocks:
            if block.sectionPoint is not None:
                owners = block.nodeLabels if request["position"] == "NODAL" else block.elementLabels
                for label in set(numpy.asarray(owners).tolist() or ()):
                    section_points[name_of(block.instance), block.sectionPoint.number, label] = block.sectionPoint
        instances = odb.rootAssembly.instances
        by_name = {portable(key): instances[key] for key in instances.keys()}
        field = frame.FieldOutput(
            name=name, description="log10 of the fatigue life in cycles", type=abaqusConstants.SCALAR
        )
        for entry in request["blocks"]:
            labels, values = numpy.load(native(entry["labels"])), numpy.load(native(entry["values"]))
            rows = values.reshape(len(labels), -1).tolist()
            # Elements of different shell sections number their points alike, but each has its own objects.
            groups = {}  # type: dict[Any, Any]
            for label, row in zip(labels.tolist(), rows):
                point = section_points.get((entry["instance"], entry["section_point"], label))
                group = groups.setdefault(None if point is None else point.description, (point, [], []))
                group[1].append(label)
                group[2].extend((value,) for value in row)
            for point, own_labels, data in groups.values():
                arguments = {} if point is None else {"sectionPoint": point}
                position = getattr(abaqusConstants, native(request["position"]))
                instance = by_name[entry["instance"]]
                field.addData(position=position, instance=instance, labels=own_labels, data=data, **arguments)
        odb.save()
        return {"field": name}
    finally:
        odb.close()


def load_cae_modules():
    # type: () -> None
    """Without a GUI, the database gains a module's methods only once that is imported."""
    for name in ("part", "material", "section", "assembly", "step", "interaction", "load", "mesh", "job"):
        try:
            __import__(name)
        except ImportError:
            pass


def export(request):
    # type: (dict[str, Any]) -> dict[str, Any]
    load_cae_modules()
    from abaqus import openMdb
    from abaqusConstants import OFF

    database = openMdb(pathName="model.cae")
    try:
        names = list(database.models.keys())
        meshed = [name for name in names if len(database.models[name].rootAssembly.instances)]
        wanted = [name for name in names if portable(name) == request["model"]] if request["model"] else meshed
        if len(wanted) == 1:
            database.Job(name="fatigue-job", model=wanted[0]).writeInput(consistencyChecking=OFF)
        return {"models": [portable(name) for name in names], "written": len(wanted) == 1}
    finally:
        database.close()


def build(request):
    # type: (dict[str, Any]) -> dict[str, Any]
    """Make model.cae from model.inp, for the self-check."""
    load_cae_modules()
    from abaqus import mdb

    mdb.ModelFromInputFile(name="Check", inputFileName="model.inp")
    mdb.saveAs(pathName="model.cae")
    return {}


def about(request):
    # type: (dict[str, Any]) -> dict[str, Any]
    import odbAccess  # noqa: F401

    return {"python": sys.version.split()[0], "numpy": numpy.__version__}


def main():
    # type: () -> None
    with open("request.json") as file:
        request = json.load(file)
    actions = {"read": read, "write": write, "export": export, "build": build, "about": about}
    try:
        if request["protocol"] != PROTOCOL:
            raise Refusal("the request is for another version of this script")
        reply = actions[request["action"]](request)
    except Refusal as refusal:
        reply = {"error": str(refusal)}
    except Exception as error:
        reply = {"error": "Abaqus said: " + portable(traceback.format_exception_only(type(error), error)[-1].strip())}
    reply["protocol"] = PROTOCOL
    with open("reply.json", "w") as output:
        json.dump(reply, output)


main()
