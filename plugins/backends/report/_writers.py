"""The ``png`` and ``report`` writers."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from fatigue_core import Result, SampledResult
from fatigue_core.analysis import PointResult, known_models

from ._wording import life_in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen
class Picture:
    """life.png or damage.png, the contour of life; safety_factor.png; crack.png; probability.png for a study."""

    _in_background = False

    def figure(self, result: Result) -> "Figure":
        from ._pictures import main_figure

        return main_figure(result)

    def write(self, result: Result, folder: Path) -> None:
        from ._pictures import has_figure, main_png, safety_png

        for part in filter(has_figure, result.parts(Result)):
            name = "probability" if isinstance(part, SampledResult) else part.summary["analysis"]
            (folder / (re.sub(r"[^\w-]", "_", name) + ".png")).write_bytes(main_png(part))
            if safety := safety_png(part):
                (folder / "safety_factor.png").write_bytes(safety)


@attrs.frozen
class Report:
    """report.html: one self-contained page with the findings, inputs and warnings."""

    _in_background = False

    def view(self, result: Result) -> str | None:
        """For a notebook: a page of the 3D view alone, if the result has one."""
        from ._pictures import has_own_plot, main_png
        from ._templates import templates
        from ._viewer import viewer_data

        if not isinstance(result, PointResult) or has_own_plot(result) or not (data := viewer_data(result)):
            return None
        return templates().get_template("frame.html").render(view=data, contour=main_png(result))

    def write(self, result: Result, folder: Path) -> None:
        from ._sections import section_of
        from ._templates import templates

        environment = templates()
        sections, inspected = [], "whole length"
        for part in result.parts(Result):
            name, content = section_of(part)
            inspected = content.get("names", {}).get(result.summary.get("inspection", {}).get("size"), inspected)
            text = environment.get_template(f"{name}.html").make_module({"summary": part.summary, **content})
            sections.append(
                {"text": text, "headline": life_in_words(part.summary), "name": name, "view": content.get("view")}
            )
        if shorter := next((row for name, row in result.headlines().items() if name.endswith("surface life")), None):
            sections[0]["headline"] = f"At the surface: {shorter}"
            sections[0]["beneath"] = life_in_words(result.summary)
        jobs = [own.model.job for own in known_models("analysis") if own.name == result.summary["analysis"]]
        declared = [field.name for job in jobs for field in attrs.fields(job)]
        tables = dict.fromkeys(["source", *(name for name in declared if name != "sampling"), "sampling"])
        page = environment.get_template("page.html").render(
            summary=result.summary, sections=sections, tables=tables, inspected=inspected
        )
        (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")
