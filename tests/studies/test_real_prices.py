import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import tsvol
from tsvol.errors import InputError
from tsvol.estimators.api import METHODS
from tsvol.plots.real_prices import METHOD_NAMES
from tsvol.publishing.chapters import chapters
from tsvol.publishing.execution import execute
from tsvol.studies.real_prices import forecasts, measures, probes, recorded
from tsvol.studies.real_prices.__main__ import main
from tsvol.studies.real_prices.record import SETTINGS

RECORD = recorded()
NORMAL = tsvol.Returns.from_array(np.random.default_rng(0).normal(0, 1e-3, (200, 400)))


def estimator(method):
    return lambda sample: tsvol.integrated_variance(sample, method=method).iv


def write_prices(path, days, seed, per_day=130):
    """Minute prices with one short day among them. Returns the full days' RV in per cent."""
    returns = tsvol.Market(tick=0, stale=0).simulate(days, per_day, rng=seed).returns
    minutes = pd.to_timedelta(np.arange(per_day + 1) + 600, unit="min")
    parts = [
        pd.Series(100 * np.exp(np.r_[0, day].cumsum()), date + minutes)
        for date, day in zip(pd.bdate_range("2023-01-02", periods=days), returns, strict=True)
    ]
    parts[2] = parts[2][: per_day // 2]
    pd.concat(parts).rename("price").rename_axis("time").to_csv(path)
    return 1e4 * np.delete((returns**2).sum(axis=1), 2)


def test_realized_variance_scores_as_theory_says():
    found = probes.scores(NORMAL, estimator("rv"), rng=1)
    assert found["share"] == pytest.approx(1) and found["above_rv"] == 0
    # What is left is the cross term 2 Σ r·a, over Σ a² with a of half the size of r.
    assert found.filter(like="brownian").tolist() == pytest.approx([1, 1], abs=4 * 4 / 80_000**0.5)
    assert found["coarse"] == pytest.approx(0, abs=4 * (8 / 80_000) ** 0.5)
    assert found["noise"] == pytest.approx((2 / 400) ** 0.5, rel=4 / 400**0.5)


def test_added_jumps_move_medrv_as_much_as_they_bias_it_in_the_papers_model():
    path = tsvol.Levy(probes.SIGMA, probes.JUMPS).simulate(400_000, T=400_000 * NORMAL.h, rng=2)
    bias = tsvol.estimate(path, T=400_000 * NORMAL.h, method="medrv").sigma2 / probes.SIGMA**2 - 1
    found = probes.scores(NORMAL, estimator("medrv"), rng=1)
    assert found.filter(like="jumps").tolist() == pytest.approx([bias, bias], abs=0.02)
    doses = probes.doses(NORMAL, estimator("medrv"), rng=3)
    assert doses[[0, 1]].tolist() == pytest.approx([1, 1 + bias], abs=0.02)


def test_a_method_that_ignores_the_returns_fails_on_the_brownian_side_alone():
    found = probes.scores(NORMAL, lambda sample: np.ones(len(sample)), rng=1)
    assert (found.filter(regex="brownian|jumps|noise") == 0).all() and found["above_rv"] == 1


def test_rounding_adds_a_sixth_of_a_squared_tick_and_says_what_the_tick_is():
    found = probes.rounded(NORMAL)
    errors = np.concatenate(found.days) - np.concatenate(NORMAL.days)
    assert found.tick == pytest.approx(5e-4, rel=0.02)
    assert errors.var() == pytest.approx(found.tick[0] ** 2 / 6, rel=0.03)


def test_the_local_scale_follows_the_volatility_and_not_a_jump():
    day = np.random.default_rng(4).normal(size=40_000) * np.repeat([1, 3], 20_000)
    day[::1000] = 100
    squares = probes.local_scale(day).reshape(2, -1) ** 2
    assert squares.mean(axis=1) == pytest.approx([1, 9], rel=0.06)


def test_har_forecasts_against_a_literal_loop():
    days = RECORD.causal.loc["Gold"][:70]
    measure, rv = days["medrv"].to_numpy(), days["rv"].to_numpy()

    def row(t):
        return [1, *(np.log(measure[t + 1 - k : t + 1].mean()) for k in (1, 5, 22))]

    expected = []
    for today in range(21 + 30, 69):
        X, y = np.array([row(t) for t in range(21, today)]), np.log(rv[22 : today + 1])
        beta = np.linalg.lstsq(X, y, rcond=None)[0]
        expected.append(np.exp(row(today) @ beta) * np.exp(y - X @ beta).mean())
    found = forecasts.har_forecasts(days["medrv"], days["rv"], warm_up=30)
    assert found.index.equals(days.index[52:]) and found.tolist() == pytest.approx(expected)


def test_qlike_by_hand():
    loss = forecasts.qlike(pd.Series([9.0, 2.0, 1.0, 3.0]), pd.Series([1.0, 2.0, 3.0], [1, 2, 3]))
    assert loss.tolist() == pytest.approx([1 - np.log(2), np.log(2) - 0.5, 0])


def test_the_standard_error_allows_for_correlation():
    series = signal.lfilter([1], [1, -0.5], np.random.default_rng(5).normal(size=200_000))
    assert forecasts.standard_error(series) == pytest.approx(2 / 200_000**0.5, rel=0.05)


def test_the_comparison_has_its_size_and_counts_twin_markets_once():
    noise = np.random.default_rng(6).normal(size=(400, 500))
    one = pd.DataFrame(10 + noise).assign(rv=10.0, better=9.5 + noise[:, 0]).rename_axis("date")
    found = forecasts.compare(pd.concat({"a": one, "b": one}, names=["market"]))
    pd.testing.assert_frame_equal(found, forecasts.compare(one))
    luck = found.drop(["rv", "better"])
    assert stats.binomtest(int((luck["p"] < 0.05).sum()), 500, 0.05).pvalue > 0.001
    assert luck["p_holm"].min() == pytest.approx(min(500 * luck["p"].min(), 1))
    assert found.loc["better", "change"] == pytest.approx(-0.05, abs=0.02)
    assert found.loc["better", "p_holm"] < 0.001


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["V_EURUSD_M1.zip", "V_SPXUSD_M1.zip", ".hidden", "README.md"], ["S&P 500", "EUR-USD"]),
        (["my prices.csv.gz"], ["my prices"]),
        (["a.csv", "a_b.csv"], ["a", "a_b"]),
        (["a.csv", "a.zip"], ["a.csv", "a.zip"]),
    ],
)
def test_markets_are_named_after_their_files(tmp_path, files, names):
    for name in files:
        (tmp_path / name).touch()
    assert list(measures.market_files(tmp_path)) == names


def test_a_folder_that_will_not_do_is_refused_with_the_reason(tmp_path):
    with pytest.raises(InputError, match="not a folder with files"):
        measures.measure(tmp_path)
    write_prices(tmp_path / "short.csv", days=4, seed=0, per_day=60)
    with pytest.raises(InputError, match=r"short\.csv has 60 returns a day"):
        measures.measure(tmp_path)
    (tmp_path / "notes.txt").write_text("Bought from a vendor.")
    with pytest.raises(InputError, match=r"notes\.txt"):
        measures.measure(tmp_path)
    with pytest.raises(InputError, match="Did you mean 'Gold'"):
        RECORD.choose("gold")


def test_the_command_records_a_folder(tmp_path):
    (prices := tmp_path / "prices").mkdir()
    rv = write_prices(prices / "7203.csv", days=6, seed=1)
    main([str(prices), "--output", str(tmp_path / "out"), "--workers", "1"])
    found = recorded(tmp_path / "out")
    assert found.markets.loc["7203", ["days", "short_days"]].tolist() == [5, 1]
    for table in found.days, found.causal:
        assert table.loc["7203", "rv"].tolist() == pytest.approx(rv, rel=1e-3)
    assert list(found.causal) == list(METHODS) == list(found.scores.loc["7203"].index)
    assert np.isfinite(found.scores).all(axis=None)
    (tmp_path / "out" / "jumps.csv").unlink()  # as an earlier release saved it
    assert recorded(tmp_path / "out").jumps is None


@pytest.mark.full
def test_the_chapter_computes_everything_from_a_folder(tmp_path):
    write_prices(tmp_path / "long $x^$.csv", days=56, seed=2)
    write_prices(tmp_path / "short.csv", days=6, seed=3)
    given = {"folder": str(tmp_path), "warm_up": 10, "workers": 1}
    run = execute(chapters()["real-prices"].path, given)
    assert run.error is None
    assert run.results["forecasts"] == 55 - 22 - 10


def test_the_record_has_every_method_and_orderly_days():
    assert set(RECORD.causal) == set(METHOD_NAMES) == set(METHODS)
    assert RECORD.days.eval("0 < iv <= rv and lower <= iv <= upper").all()
    totals = RECORD.days.groupby("market", sort=False).sum()
    assert (totals["iv"] / totals["rv"]).tolist() == pytest.approx(
        RECORD.fits["share"][:, "given"], abs=0.01
    )


@pytest.fixture(scope="module")
def histories(market_data):
    options = {name: SETTINGS[name] for name in ("session", "every")}
    files = measures.market_files(market_data / "histories")
    return {name: measures.read_market(path, **options)[0] for name, path in files.items()}


def assert_recorded(found, expected, **tolerance):
    """The record has four digits, and a fit's last ones vary with the libraries."""
    message = "The record is stale: run python -m tsvol.studies.real_prices FOLDER"
    values = (np.asarray(each, dtype=float) for each in (found, expected))
    np.testing.assert_allclose(*values, rtol=2e-3, err_msg=message, **tolerance)


@pytest.mark.filterwarnings("ignore::tsvol.errors.TsvolWarning")
def test_the_record_of_the_default_estimator_is_current(histories):
    assert list(histories) == list(RECORD.markets.index)
    for name, sample in histories.items():
        fit = measures.default_fit(sample)
        assert list(fit["days"].index) == list(RECORD.days.loc[name].index)
        assert_recorded(fit["days"], RECORD.days.loc[name])
        assert fit["verdicts"] == RECORD.markets.loc[name, ["verdict", "confirmed"]].to_dict()
        largest = (each["scales"].nlargest(20) for each in (fit["jumps"], RECORD.jumps.loc[name]))
        pd.testing.assert_series_equal(
            *(each.sort_index() for each in largest), rtol=2e-3, check_index_type=False
        )
        assert_recorded(fit["fits"], RECORD.fits.loc[name], atol=2e-3)


@pytest.mark.filterwarnings("ignore::tsvol.errors.TsvolWarning")
@pytest.mark.parametrize("method", METHODS)
def test_the_recorded_measures_follow_from_the_days_so_far(histories, method):
    first = measures.select_days(histories["EUR-USD"], np.arange(12))
    expected = RECORD.causal.loc["EUR-USD", method][:12]
    assert_recorded(1e4 * measures.causal(first, method), expected)


@pytest.mark.parametrize("method", ["medrv", "debiased-trqv", "jt-4.2", "jt-5.3"])
def test_the_recorded_scores_are_current(histories, method):
    found = probes.scores(histories["Gold"], estimator(method), SETTINGS["seed"])
    assert_recorded(found, RECORD.scores.loc["Gold", method], atol=2e-3)
