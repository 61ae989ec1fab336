import pickle
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

import settlebook
from support import storage_day


def frames(folder):
    intervals = pd.read_csv(folder / "intervals.csv")
    intervals["interval_start"] = pd.to_datetime(intervals["interval_start"], utc=True)
    return {"intervals": intervals, "resources": pd.read_csv(folder / "resources.csv"), "rt_lmp": folder / "rt_lmp.csv"}


def test_dataframes_in_and_exact_dataframes_out(storage, day):
    result = storage.run(frames(day), period="2025-11-03")
    energy = result["energy"]
    assert pa.types.is_decimal(energy["balancing_amount"].dtype.pyarrow_dtype)
    assert energy["balancing_amount"].tolist() == [Decimal("5184.00")]
    assert result["hourly_charging"]["interval_start"][0] == pd.Timestamp("2025-11-03T05:00Z")
    assert set(result.findings["severity"]) == {"note"}


def test_a_float_means_its_shortest_spelling_and_noise_is_noted(storage, day):
    inputs = frames(day)
    inputs["intervals"] = inputs["intervals"].assign(mw=-(1.1 + 2.2), desired_mw=-3.0)
    result = storage.run(inputs, period="2025-11-03")
    assert set(result["hourly_charging"]["dispatched_mwh"]) == {Decimal("3.3")}
    assert "rounded" in set(result.findings["check"])


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_written_run_opens_with_the_same_tables(storage, tmp_path, format):
    data = storage_day(tmp_path / "data", resources=("007", "7", "=1+1"))
    pd.read_csv(data / "intervals.csv", dtype={"resource": str}).sample(frac=1, random_state=1).to_parquet(
        data / "intervals.parquet"
    )
    (data / "intervals.csv").unlink()
    held = storage.run(data=data, period="2025-11-03")
    storage.run(data=data, period="2025-11-03", out=tmp_path / "out", format=format)
    stored = settlebook.Result.open(tmp_path / "out")
    assert held["energy"]["resource"].tolist() == ["007", "7", "=1+1"]
    assert {name: stored.arrow(name).to_pylist() for name in stored} == {
        name: held.arrow(name).to_pylist() for name in held
    }
    assert stored.finding_rows() == held.finding_rows()


def test_errors_carry_their_diagnostics_and_can_be_pickled(storage, day):
    inputs = frames(day)
    inputs["intervals"].loc[3, "mw"] = float("nan")
    with pytest.raises(settlebook.DataError) as caught:
        storage.run(inputs, period="2025-11-03")
    assert "<intervals>:4: resource A at 2025-11-03 00:15" in str(pickle.loads(pickle.dumps(caught.value)))


@pytest.mark.parametrize("inputs", ["data", pd.DataFrame({"mw": [1]}), {"rt_lmp": pd.Series([1.0])}])
def test_inputs_of_the_wrong_kind_raise_our_own_error(storage, inputs):
    with pytest.raises(settlebook.UsageError, match="inputs|Series"):
        storage.run(inputs, "2025-11")
