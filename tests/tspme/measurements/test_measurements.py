import contextlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tspme
from tspme.errors import InputError
from tspme.measurements.reading import read_measurement
from tspme.simulation.profiles import read_profile

PLAIN = "Time [s],Current [A],Voltage [V],Temperature [°C]\n0,0,4.1,25\n10.5,-2.5,4.02,25.5\n20,-2.5,4.01,26\n"
SAVED = {
    "plain": PLAIN,
    "other sign": PLAIN.replace("-2.5", "2.5"),
    "numpy header": "# " + PLAIN,
    "fahrenheit": "Time [s],I [A],V [V],Temperature (F)\n0,0,4.1,77\n10.5,2.5,4.02,77.9\n20,2.5,4.01,78.8\n",
    "semicolons": PLAIN.replace(",", ";").replace(".", ",").encode("cp1252"),
    "utf-16": ("Test 12\n\n" + PLAIN.upper().replace(",", "\t")).encode("utf-16"),
    "other units": "t/min,I (mA),U_mV,T [K]\n0,0,4100,298.15\n0.175,2500,4020,298.65\n0.33333333333,2500,4010,299.15\n",
    "digatron": "Program,x\n\nStep,Step Time,Prog Time,Voltage,Current,LogTempPositive,LogTempMid,\n"
    "[],[ss.xxx],[ss.xxx],[V],[A],[T1],[T1],\n1,0,100,4.1,0,9,25,\n2,0,110.5,4.02,-2.5,9,25.5,\n2,9.5,120,4.01,-2.5,9,26,\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_measurement_as_people_save_it(way, save):
    found = read_measurement(save(SAVED[way]))
    assert found.time == pytest.approx([0, 10.5, 20])
    assert found.current == pytest.approx([0, 2.5, 2.5])
    assert found.voltage == pytest.approx([4.1, 4.02, 4.01])
    assert found.temperature == pytest.approx([298.15, 298.65, 299.15])


def test_with_no_voltage_the_sign_is_asked_for(save):
    path = save("Time [s],Current [A]\n0,0\n5,0\n5,-2\n9,-2\n")
    with pytest.raises(InputError, match="--discharge-sign"):
        read_profile(path)
    profile = read_profile(path, "negative")
    assert np.interp([4.9, 5.1], profile.time, profile.current) == pytest.approx([0, 2])


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("20,", "5,", "backwards on line 4"),
        ("4.02", "n/a", "line 3, the voltage"),
        ("10.5", "#VALUE!", "line 3, the time"),
        ("Current", "Load", "no column for the current.*Load.*--column"),
        ("[V]", "[mV]", "not one cell's"),
    ],
)
def test_a_faulty_measurement_names_its_cause(old, new, said, save):
    with pytest.raises(InputError, match=said):
        read_measurement(save(PLAIN.replace(old, new)))


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(PLAIN)), st.integers(0, 8), st.text(',;.\n-e0 9["', max_size=3))
def test_any_mutated_measurement_gives_a_profile_or_a_clear_error(save, place, length, inserted):
    with contextlib.suppress(InputError):
        profile = read_profile(save(PLAIN[:place] + inserted + PLAIN[place + length :]))
        assert np.all(np.diff(profile.time) > 0)


def test_a_current_with_no_sign_is_refused(save):
    rows = "0,0,4.0\n1,5,3.9\n9,5,3.8\n10,0,3.88\n11,5,3.98\n20,5,4.1\n"
    with pytest.raises(InputError, match="both charge and discharge"):
        read_measurement(save(f"Time [s],Amps,Volts\n{rows}"))


def test_a_test_under_load_from_another_state_of_charge_is_pointed_out(tmp_path):
    steps = ["Discharge at 1C for 1 minute", "Rest for 1 minute"]
    tspme.simulate("Chen2020", steps=steps, soc=0.5).to_csv(tmp_path / "pulse.csv")
    blind, told = (
        tspme.validate("Chen2020", tmp_path / "pulse.csv", tdfn=False, soc=s) for s in (None, 0.5)
    )
    assert "--soc" in blind.warnings[-1] and not told.warnings and told.voltage_rmse_mV < 5


def test_a_known_offset_comes_back_as_the_error(save):
    """The 'measurement' is the TDFN's discharge and rest, 20 mV low at rest, between other steps."""
    steps = ["Discharge at 1C until 2.5 V", "Rest for 1 hour"]
    run = tspme.simulate("Chen2020", model="TDFN", steps=steps).run
    resting = run.current == 0
    rows = [(-200, -1.5, 4.19, 25), (-100, 0, 4.18094, 25)]
    rows += zip(
        run.time, run.current, run.voltage - 0.02 * resting, run.temperature - 273.15, strict=True
    )
    text = "Time [s],Current [A],Voltage [V],Temperature [degC]\n" + "\n".join(
        ",".join(map(str, row)) for row in rows
    )
    result = tspme.validate("Chen2020", save(text))
    assert result.fits["TDFN"].voltage_rmse_mV == pytest.approx(
        20 * np.sqrt(resting.mean()), rel=0.05
    )
    assert result.fits["TDFN"].temperature_r2 > 0.9999 > result.fits["TSPMe"].temperature_r2
    assert len(result.plot().axes) == 4
    with pytest.raises(InputError, match="Table 4 is for lgm50"):
        tspme.validate("Chen2020", save(text), tuned=True)


def test_the_2c_file_and_the_drive_cycle_run(data):
    fast = tspme.validate("lgm50", data / "lgm50" / "Cell796_2C_25degC.csv", tuned=True, tdfn=False)
    assert fast.voltage_rmse_mV < 100 and fast.fits["TSPMe"].temperature_r2 > 0.9
    cell, cycle = (
        data / "cells" / "nmc_pouch_cell_BPX.json",
        data / "nmc-pouch" / "NMC_25degC_DriveCycle.csv",
    )
    driven = tspme.validate(cell, cycle, tdfn=False)
    assert driven.voltage_rmse_mV < 30 and driven.fits["TSPMe"].samples > 8300


def test_a_file_that_ends_early_is_refused(data):
    with pytest.raises(InputError, match="holds no test"):
        tspme.validate(
            "lgm50", data / "lgm50" / "Cell781_0p1C_0degC.csv", discharge_sign="negative"
        )
