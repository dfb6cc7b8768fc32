"""Columns and rows that look like something they are not."""

import numpy as np
import pandas as pd
import pytest

import tspme
from tspme.errors import InputError

HEAD = "Time [s],Current [A],Voltage [V]"
ROWS = [f"{60 * k},{-2 * (k > 2)},{4.1 if k < 3 else 4.03 - 0.01 * k:.2f}" for k in range(11)]


def is_the_discharge(found):
    """Eleven samples over 600 s, from 0 to 2 A and from 4.1 to 3.93 V."""
    read = [found["samples"], found["duration_s"], *found["current_A"].values()]
    return [*read, *found["voltage_V"].values()] == pytest.approx([11, 600, 0, 2, 3.93, 4.1])


@pytest.fixture
def read(save):
    return lambda *lines, **options: tspme.inspect(save("\n".join(lines)), **options).to_dict()


def test_the_battery_data_formats_counters(read):
    head = "Test Time / s,Current / A,Voltage / V,Cycle Count / 1,Step Count / 1,Ambient Temperature / degC"
    found = read(head, *(f"{row},1,{1 + (k > 2)},25" for k, row in enumerate(ROWS)))
    assert found["temperature_degC"] is None and found["make"] == "Battery Data Format"
    assert [found["columns"][q] for q in ("cycle", "step")] == ["Cycle Count / 1", "Step Count / 1"]


@pytest.mark.parametrize(
    "heading",
    ["Count1", "POINT2", "Output 1", "Attempt", "Temp step", "Temperature [-]", "T1 / 1", "Temp/%"],
)
def test_no_counter_or_pure_number_is_a_temperature(heading, read):
    found = read(f"{HEAD},{heading}", *(f"{row},25" for row in ROWS))
    assert found["temperature_degC"] is None and not found["warnings"]


@pytest.mark.parametrize("heading", ["CH1_T2", "CellT1", "Temperature (1)", "Step temp [°C]"])
def test_a_numbered_sensor_is_one(heading, read):
    assert read(f"{HEAD},{heading}", *(f"{r},25" for r in ROWS))["temperature_degC"]["max"] == 25


@pytest.mark.parametrize(("rise", "taken"), [(0.3, 2), (0.1, 1)])
def test_of_numbered_sensors_one_that_hardly_moves_gives_way(rise, taken, read):
    rows = (f"{row},{25 + 0.06 * k},{25 + rise * k}" for k, row in enumerate(ROWS))
    found = read(f"{HEAD},Aux_Temperature_1 (C),Aux_Temperature_2 (C)", *rows)
    assert found["columns"]["temperature"] == f"Aux_Temperature_{taken} (C)"
    assert "and not from" in found["warnings"][0]


@pytest.mark.parametrize(
    "head",
    [
        "Time [s],Frequency [Hz],Zreal [Ohm],Zimag [Ohm]",
        "freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\ttime/s\t<Ewe>/V\t<I>/mA\t|Ewe|/V\t|I|/A",
        "f,Z',Z''",
        "Re(Z),-Im(Z)",
        "Pt\tTime\tFreq\tZmod\tZphz\tIdc\tVdc",
        "frequency_hertz,real_impedance_ohm,test_time_second,current_ampere,voltage_volt",
        "F (kHz),Magnitude (mΩ),Angle",
    ],
)
def test_an_impedance_spectrum_is_named(head, read):
    mark = "," if "," in head else "\t"
    with pytest.raises(InputError, match="is an impedance spectrum"):
        read(head, *(mark.join([f"{k}.5"] * len(head.split(mark))) for k in range(1, 5)))


@pytest.mark.parametrize(("idle", "load"), [("0,0", "0.3,3.98"), (",", ",")])
@pytest.mark.parametrize("place", [0, 3, 11])
def test_impedance_rows_in_a_test_are_left_out(idle, load, place, read):
    rows = [f"{row},{idle}" for row in ROWS]
    rows[place:place] = [f"{60 * place - 9 + k},{load},{10**-k},0.02" for k in range(5)]
    found = read(f"{HEAD},Frequency [Hz],Zreal [Ohm]", *rows)
    assert is_the_discharge(found)
    assert f"spectrum are left out: 5, the first on line {place + 2}" in found["warnings"][0]


def test_a_resistance_at_one_frequency_is_no_spectrum(read):
    assert is_the_discharge(read(f"{HEAD},Freq [Hz],Z [Ohm]", *(f"{r},1000,0.02" for r in ROWS)))


def test_a_frequency_that_is_left_over_from_a_sweep_is_no_spectrum():
    frequency = np.concatenate([np.zeros(5), [1000, 100, 10], np.ones(36)])
    found = tspme.inspect(four_steps().assign(Freq=frequency, Zre=0.02)).to_dict()
    assert (found["samples"], found["duration_s"]) == (41, 400)


@pytest.mark.parametrize("after", ["", ";;"])
def test_rows_that_are_quoted_whole(after, read):
    rows = (f'"{row}"{after}\r' for row in (HEAD.replace("Time [s]", '""Time, s""'), *ROWS))
    assert is_the_discharge(read("[Protocol]", "[End step when step time > 1 minutes]", *rows))


@pytest.mark.parametrize(
    ("head", "sizes"), [("Seconds,Amps,Volts", 1), ("Minutes,mA,mV", [60, 1e-3, 1e-3])]
)
def test_a_heading_that_is_only_a_unit(head, sizes, read):
    values = np.loadtxt(ROWS, delimiter=",") / sizes
    found = read(head, *(",".join(map(str, row)) for row in values))
    assert is_the_discharge(found) and not found["warnings"]


def test_a_test_of_years_is_pointed_out(read):
    assert "lasts 5.4e+08 s" in read(HEAD, "0,0,4.1", "540000000,-0.0002,3.9")["warnings"][0]


def four_steps():
    """Of 100 s each, with a row every 10 s."""
    amps = np.repeat([0, 5, 0, -2], 11)
    time = (np.arange(0, 101, 10) + np.arange(0, 400, 100)[:, None]).ravel()
    columns = {"Time [s]": time, "I [A]": amps, "U [V]": 4 - 0.03 * amps}
    return pd.DataFrame(columns | {"Step": np.repeat(range(4), 11)})


@pytest.mark.parametrize(
    "strays",
    [{11: 0, 22: 0, 33: 0}, {22: 0, 23: 0}, {15: 0}, {21: 1e6}, {0: 1e6, 43: 0}, {5: 9e9, 30: -1}],
    ids=["each step's start", "two", "in a step", "a step's end", "both ends", "both ways"],
)
@pytest.mark.parametrize("dated", [False, True])
def test_rows_with_a_stray_time_are_left_out(strays, dated):
    frame = four_steps()
    extra = frame.loc[list(strays)].assign(**{"Time [s]": list(strays.values())})
    frame = pd.concat([extra, frame]).sort_index(kind="stable")
    if dated:
        frame["Time [s]"] = pd.to_datetime(frame["Time [s]"], unit="s", origin="2024-01-20")
    found = tspme.inspect(frame)
    assert found.arrays["Time [s]"].tolist() == four_steps()["Time [s]"].tolist()
    assert found.to_dict()["step_count"] == 4
    assert f"stray time are left out: {len(strays)}," in found.warnings[0]


@pytest.mark.parametrize("rows", [[2], [22, 23, 24, 25, 26]])
def test_the_rows_that_are_left_out_are_those_with_no_time(rows):
    frame = four_steps()
    frame.loc[rows, "Time [s]"] = 0
    assert tspme.inspect(frame).arrays["Time [s]"].tolist() == frame["Time [s]"].drop(rows).tolist()


def test_a_first_row_far_from_the_rest_is_pointed_out():
    frame = four_steps()
    frame.loc[1:, "Time [s]"] += 86400
    assert "first row lies 8.64e+04 s from all others" in tspme.inspect(frame).warnings[0]


def test_a_clock_that_starts_again_is_never_taken_for_strays():
    for dice in map(np.random.default_rng, range(150)):
        clocks = [
            dice.choice([1, 7, 600]) * np.arange(dice.choice([2, 3, 4, 30]))
            for _ in range(dice.integers(2, 5))
        ]
        step = np.repeat(range(len(clocks)), list(map(len, clocks)))
        found = tspme.inspect({"t [s]": np.concatenate(clocks), "Step": step, "I [A]": 1})
        assert found.arrays["Time [s]"][-1] == sum(clock[-1] for clock in clocks)


def unsigned(*levels):
    """A cell with a resistance, whose voltage falls with its charge, and each step's current."""
    amps = np.concatenate([np.linspace(*np.broadcast_to(level, 2), 10) for level in levels])
    volts = 3.8 - 0.03 * amps - 0.002 * np.cumsum(amps)
    step = np.repeat(range(len(levels)), 10)
    return {"t [s]": 100 * np.arange(len(amps)), "I [A]": abs(amps), "U [V]": volts, "Step": step}, amps  # fmt: skip


@pytest.mark.parametrize(
    "levels",
    [(0, 5, 0, -2.5, 0), (-2, (-2, -0.2), 0, 4), (0, 3, -3, 0), (0, 5, 1, 0, -2), (0, 1, -4, 2, 0)],
)
def test_a_current_with_no_sign_takes_each_steps_from_the_voltage(levels):
    test, amps = unsigned(*levels)
    found = tspme.inspect(test)
    assert found.arrays["Current [A]"] == pytest.approx(amps)
    assert "each step's is taken from the voltage" in found.warnings[0]


def test_a_step_whose_direction_does_not_show_is_refused():
    with pytest.raises(InputError, match="both charge and discharge"):
        tspme.inspect(unsigned(0, 5, 1, 5, 0, -5, 0)[0])
    test, amps = unsigned(0, 5, 0, -2.5)
    test["Segment"] = test.pop("Step")
    with pytest.raises(InputError, match="step=…"):
        tspme.inspect(test)
    named = tspme.inspect(test, columns={"step": "Segment"})
    assert named.arrays["Current [A]"] == pytest.approx(amps)
