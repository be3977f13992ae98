"""Read back what a figure shows."""

import io
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
from matplotlib import rc_context


def svg_texts(svg):
    """Each piece of text, whole. What matplotlib took for mathematics is in pieces, and left out."""
    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return [each.text for each in texts if not len(each)]


def texts(figure):
    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(buffer, format="svg")
    return svg_texts(buffer.getvalue())


def panel(figure, title):
    (axes,) = [each for each in figure.axes if each.get_title("left") == title]
    return axes


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label() == label]
    return found.get_ydata()


def band(axes, label):
    """The lowest and highest value [x] of a filled area, at each x that it has a corner at."""
    (found,) = [each for each in axes.collections if each.get_label() == label]
    x, y = found.get_paths()[0].vertices.T
    return np.array([(y[x == each].min(), y[x == each].max()) for each in np.unique(x)]).T


def area(axes, label, x):
    """The bottom and top of a filled area that is level across x."""
    (found,) = [each for each in axes.collections if each.get_label() == label]
    corners = found.get_paths()[0].vertices
    heights = [a[1] for a, b in pairwise(corners) if (a[0] - x) * (b[0] - x) < 0]
    return min(heights), max(heights)
