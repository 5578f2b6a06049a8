"""The pages' templates. Compiling them takes longer than filling them in, so their code is kept."""

import base64
import hashlib
import sys
from functools import cache
from importlib import resources
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from fatigue_core.analysis import in_words

from .._shared.shelf import Shelf
from ._pictures import data_address


class _Shelved(jinja2.BytecodeCache):
    """Jinja itself checks that the template's text is still the same."""

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._shelf(bucket).read() or b"")

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._shelf(bucket).write(bucket.bytecode_to_string())

    def _shelf(self, bucket: Bucket) -> Shelf:
        return Shelf(Path(__file__), "page", (bucket.key, sys.version), [Path(jinja2.__file__)])


@cache
def templates() -> jinja2.Environment:
    def text_of(name: str) -> str:
        return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"cycles": in_words, "picture": data_address}
    environment.loader, environment.bytecode_cache = jinja2.FunctionLoader(text_of), _Shelved()
    # The browser runs this one script and no other, whatever might find its way into the page.
    script = text_of("drawing.js") + text_of("viewer.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    environment.globals |= {"script": script, "policy": policy + "; base-uri 'none'; form-action 'none'"}
    return environment
