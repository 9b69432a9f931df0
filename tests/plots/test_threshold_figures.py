"""The panels of Figures 1 to 3 hold the lines that they claim, and name the missing ones."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tsvol.models import CGMY, Levy, PowerTempered
from tsvol.plots.thresholds import cost_curve, equation_panel, equation_panels
from tsvol.studies.thresholds import as_text, compare, over_grid


def drawn(sigma, Y):
    ax = Figure().subplots()
    equation_panel(ax, Levy(sigma, CGMY(0.028, 2.318, 4.025, Y)), 98280)
    verticals = [line.get_xdata()[0] for line in ax.lines if np.ptp(line.get_xdata()) == 0]
    return ax, verticals


def test_curves_cross_zero_at_their_vertical_lines():
    ax, verticals = drawn(0.2, 1.5)
    assert len(verticals) == 4
    assert verticals[0] == pytest.approx(0.17207412)
    for curve, root in zip(ax.lines[:2], verticals[:2], strict=True):
        assert np.interp(root, *curve.get_data()) == pytest.approx(0, abs=1e-4)
    assert not ax.get_xlabel()


def test_a_missing_root_is_marked():
    ax, verticals = drawn(0.1, 1.7)
    assert len(verticals) == 3
    assert ax.get_xlabel() == "equation: no root"


def test_table_marks_the_same_root_and_no_approximation_beats_the_exact_threshold():
    table = over_grid(lambda m: compare(m, 98280), [0.1], [1.5, 1.7], C=0.028, G=2.318, M=4.025)
    assert table["cost"].min() == 1
    assert as_text(table, "{:.2f}").loc[(1.7, 0.1, "equation")].tolist() == ["none"] * 3


def test_a_grid_keeps_the_law_that_it_is_given():
    law = {"C": 0.5, "G": 2, "M": 4, "skew": 0.5, "tempering": "power"}
    table = over_grid(lambda m: pd.DataFrame({"jumps": [m.jumps]}), [0.1], [1.5, 1.7], **law)
    assert table["jumps"].tolist() == [PowerTempered((0.75, 0.25), 2, 4, Y) for Y in (1.5, 1.7)]


def test_each_shortcut_lies_on_the_cost_curve_or_is_named_undefined():
    curve, *marks = cost_curve(Levy(0.2, CGMY(0.028, 2.318, 4.025, 1.7)), 98280).axes[0].lines
    plt.close()
    drawn = {mark.get_label(): mark.get_xydata()[0] for mark in marks}
    assert np.isnan(drawn.pop("approximate equation, paper's (4.2): undefined")).all()
    assert drawn["exact, paper's (3.3)"].tolist() == [0, 1]
    for error, cost in drawn.values():
        assert np.interp(error, *curve.get_data()) == pytest.approx(cost, rel=0.02)


def test_only_a_row_that_is_the_papers_takes_its_number():
    models = [[Levy(0.2, CGMY(0.028, 2.318, 4.025, Y))] for Y in (1.5, 1.6)]
    titles = [ax.get_title() for ax in equation_panels(models, 98280, numbers={1.5: 2}).axes]
    plt.close()
    assert titles == ["Figure 2: Y = 1.5, σ = 0.2", "Y = 1.6, σ = 0.2"]
