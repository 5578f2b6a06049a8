"""What the pictures share."""

from matplotlib.figure import Figure

RED, BLUE = "#b2182b", "#2166ac"


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=130, layout="constrained")
