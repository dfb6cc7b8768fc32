"""DataFrames, dictionaries of arrays and MATLAB files are read as text files are."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import tspme
from tspme.errors import InputError
from tspme.measurements.reading import read_measurements

TIME = 60.0 * np.arange(11)
AMPS = np.repeat([0, 2.0], [3, 8])
VOLTS = np.array([4.1, 4.1, 4.1, *np.linspace(4, 3.93, 8)])
PLAIN = {"Time [s]": TIME, "Current [A]": -AMPS, "Voltage [V]": VOLTS}
FRAME = pd.DataFrame(PLAIN)
LOAD = FRAME.drop(columns="Time [s]")
HELD = {
    "arrays": PLAIN,
    "lists": {heading: values.tolist() for heading, values in PLAIN.items()},
    "a frame": FRAME,
    "other units": {"t/min": range(11), "I (mA)": (1000 * AMPS).astype(int), "U_mV": 1000 * VOLTS},
    "single precision": FRAME.astype("float32"),
    "nullable": FRAME.convert_dtypes(),
    "a named index": FRAME.set_index("Time [s]"),
    "an index that is kept": FRAME.set_index("Time [s]", drop=False),
    "a filtered frame": FRAME.set_axis(range(50, 72, 2)),
    "dates": LOAD.set_axis(pd.date_range("2024-02-01 23:55", periods=11, freq="min", tz="CET")),
    "durations": LOAD.set_axis(pd.to_timedelta(TIME, "s")),
    "numpy's durations": {"Time": TIME.astype("timedelta64[s]"), **LOAD},
    "units below": FRAME.set_axis(pd.MultiIndex.from_arrays([[*"tIU"], [*"sAV"]]), axis=1),
}


def is_the_test(found):
    read = [found.arrays[heading] for heading in PLAIN]
    return np.array(read) == pytest.approx(np.array([TIME, AMPS, VOLTS]), abs=1e-6)


@pytest.mark.parametrize("way", HELD)
def test_columns_in_memory_are_read_as_a_file_is(way):
    found = tspme.inspect(HELD[way])
    assert is_the_test(found) and not found.warnings


def test_columns_in_memory_take_the_same_options_and_are_named_by_place(save):
    bare = pd.DataFrame(FRAME.to_numpy())
    named = {"time": "1 [s]", "current": "2 [A]", "voltage": "3 [V]"}
    assert is_the_test(tspme.inspect(bare, columns=named))
    assert tspme.inspect(FRAME, discharge_sign="positive").arrays["Current [A]"][-1] == -2
    tests = read_measurements([FRAME, save(FRAME.to_csv(), "a.csv"), PLAIN])
    assert [test.name for test in tests] == ["test 1", "a.csv", "test 3"]


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (PLAIN | {"Voltage [V]": VOLTS[1:]}, "test 1: its columns differ in length"),
        (PLAIN | {"Voltage [V]": np.where(TIME == 240, np.nan, VOLTS)}, "row 4, the voltage 'nan'"),
        (FRAME.to_numpy(), "no headings.*DataFrame"),
        (FRAME[:0], "no rows"),
        ({}, "no row is a header"),
    ],
)
def test_faulty_columns_name_their_cause(source, said):
    with pytest.raises(InputError, match=said):
        tspme.inspect(source)


@pytest.mark.parametrize("load", ["I [mA]", "C-rate", "Power [W]"])
def test_a_files_arrays_can_be_given_back(load, save):
    """There is no voltage to show the sign, and one reading of the sensor is lost."""
    path = save(f"t [min],{load},T [K],Cycle\n1,0,300,1\n2,-2,,1\n3,1,301,2\n")
    first = tspme.inspect(path, discharge_sign="negative").arrays
    time, current, celsius, *_ = first.values()
    assert time.tolist() == [0, 60, 120] and np.sign(current).tolist() == [0, 1, -1]
    assert celsius == pytest.approx([26.85, np.nan, 27.85], nan_ok=True)
    for again in map(tspme.inspect, (first, pd.DataFrame(first))):
        pd.testing.assert_frame_equal(pd.DataFrame(again.arrays), pd.DataFrame(first))
        assert not again.warnings
    assert "does not show which sign" in tspme.inspect(tspme.inspect(path).arrays).warnings[0]


def test_a_frame_is_a_profile_and_a_test():
    run = tspme.simulate("lgm50", profile=FRAME).run
    assert (run.duration, run.current[-1]) == pytest.approx((600, 2))
    test = {"Time [s]": run.time, "Current [A]": run.current, "Voltage [V]": run.voltage}
    found = tspme.validate("lgm50", pd.DataFrame(test), tdfn=False)
    assert found.voltage_rmse_mV < 1


VECTORS = {"time_s": TIME, "current_A": -AMPS, "voltage_V": VOLTS}


@pytest.mark.parametrize("options", [{}, {"oned_as": "column", "do_compression": True}, {"format": "4"}])  # fmt: skip
def test_matlabs_vectors_are_columns(options, tmp_path):
    savemat(path := tmp_path / "a.mat", VECTORS | {"cell": "M50", "mass": 0.07}, **options)
    assert is_the_test(found := tspme.inspect(path)) and not found.warnings


def test_one_struct_is_opened_and_a_vector_of_another_length_is_named(tmp_path):
    savemat(
        path := tmp_path / "a.mat",
        {"meas": VECTORS | {"temp_C": np.full(20, 25.0), "aux": {"a": 1}}},
    )
    assert (
        is_the_test(found := tspme.inspect(path)) and "meas.temp_C, meas.aux" in found.warnings[0]
    )


def test_nested_structs_are_named_with_a_way_on_that_works(tmp_path):
    savemat(path := tmp_path / "a.mat", {"B5": {"first": VECTORS, "second": VECTORS}})
    with pytest.raises(InputError, match=r"nested structs.*B5.first, B5.second.*loadmat"):
        tspme.inspect(path)
    assert is_the_test(tspme.inspect(loadmat(path, simplify_cells=True)["B5"]["second"]))


@pytest.mark.parametrize(("version", "said"), [(2, r"format 7\.3"), (1, "cannot be read")])
def test_a_matlab_file_that_is_not_read_says_why(version, said, save):
    start = b"MATLAB MAT-file".ljust(124) + bytes([0, version]) + b"IM"
    with pytest.raises(InputError, match=f"{said}.*save -v7"):
        tspme.inspect(save(start + b"\x89HDF" * 9, "a.mat"))
