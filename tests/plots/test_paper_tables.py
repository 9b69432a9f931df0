"""The paper's tables beside ours, on summaries made up so that every verdict is known."""

import pandas as pd
import pytest
from bs4 import BeautifulSoup

import tsvol
from tsvol.plots import paper_tables
from tsvol.studies import printed


def tables_in(shown):
    return [
        [[cell.text for cell in row] for row in body.select("tr")]
        for body in BeautifulSoup(shown.html, "html.parser").select("tbody")
    ]


def summary_like_table_1():
    values = printed.table(1).stack().rename_axis(["quantity", "column"])
    ours = pd.DataFrame({"value": values, "se": values.abs() / 1000})
    ours.loc[("sigma2_final", "sd"), "value"] *= 1.05
    ours.loc[("sigma2_final", "mse"), "value"] *= 10
    variants = 2 * ours.loc[["sigma2_final"]]
    return pd.concat({"as printed": ours, "improved": variants}, names=["procedure"]).sort_index()


def test_each_printed_value_stands_beside_ours_with_its_verdict():
    main, errors, variants = tables_in(
        paper_tables.constant_volatility(summary_like_table_1(), 2000, "a setting", 1, "")
    )
    assert len(main) == len(errors) == 13
    assert " | ".join(main[9]) == (
        "σ² final | 0.04062 | 0.04062 ✓ | 0.00247 | 0.00259 ≈ | 0.016 | 0.016 ✓ | "
        "0.062 | 0.062 ✓ | 6.5×10⁻⁶ | 6.5×10⁻⁵ ✗"
    )
    assert errors[9][:2] == ["σ² final", "0.040622(41)"]
    assert [row[:2] for row in variants] == [["σ² final", "0.081244(81)"]]


def test_another_setting_shows_nothing_of_the_papers():
    summary = summary_like_table_1().drop("sigma2_closed_form", level="quantity")
    shown = paper_tables.constant_volatility(summary, 2000, "a setting", None, "")
    assert not any(word in shown.text for word in ("paper", *"✓≈✗"))
    assert tables_in(shown)[0][11] == ["σ² closed-form ε", *["undefined"] * 5]


def test_table_7_has_the_papers_values_only_at_its_own_indices():
    values = printed.table_7().loc[1.7].stack()
    ours = pd.DataFrame({"value": values, "se": values / 100})
    ours.loc[("five-steps", 2), "value"] *= 2
    main = tables_in(paper_tables.moving_volatility({1.7: ours, 1.2: ours}, 200, [1.7]))[0]
    assert main[0][:5] == ["Y = 1.7, five steps", "2.45", "4.90 ✗", "3.78", "3.78 ✓"]
    assert main[3][:5] == ["Y = 1.2, five steps", "–", "4.90", "–", "3.78"]


def test_added_estimators_get_rows_and_their_failures_are_told():
    mine = {"good": lambda r, T: {"sigma2": 0.05, "Y": 1.2}, "bad": lambda r, T: 1 / 0}
    model = tsvol.Levy(0.2, tsvol.CGMY(0.028, 2.318, 4.025, 1.5))
    with pytest.warns(tsvol.TsvolWarning):
        added = tsvol.compare(mine, model, n=10, paths=3)
    shown = paper_tables.constant_volatility(summary_like_table_1(), 9, "", 1, "", added=added)
    good, index, bad = tables_in(shown)[0][13:]
    assert good[:3] == ["σ² good", "–", "0.05000"] and good[-1] == "1.0×10⁻⁴"
    assert index[:3] == ["Y good", "–", "1.20000"] and bad[:3] == ["σ² bad", "–", "undefined"]
    assert "first 3 of the same paths" in shown.text and "ZeroDivisionError" in shown.text
