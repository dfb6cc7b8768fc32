"""Each make's layout, each kind of fault, and what is done with a file once it is read."""

import json
from datetime import datetime, timedelta
from random import Random

import numpy as np
import openpyxl
import pytest

import tspme
from tspme.errors import InputError
from tspme.measurements import reading
from tspme.measurements.reading import read_measurement

START = datetime(2024, 2, 28, 23, 50)
#: A rest, a discharge, a rest and a charge: seconds, amperes, volts, °C and the step.
RUN = [
    (300.0 * row, amps, 3.8 - 0.05 * amps - 0.001 * row, 20 + 0.25 * row, row // 4)
    for row, amps in enumerate(np.repeat([0, 2.5, 0, -1.25], 4).tolist())
]
#: Each make's preamble and headings, with the words for a rest, a discharge and a charge.
LAYOUTS = {
    "Arbin": ("", "Data_Point|Test_Time({t})|Date_Time|Current({i})|Voltage({v})|Temperature (C)_1", "n t d i v T", ""),
    "Maccor": ("Today's Date\n", "Rec#|Test ({t})|Current ({i})|Voltage ({v})|MD|Aux #1| Units", "n t u v s T C", "R D C"),
    "Neware": ("", "DataPoint|Step Type|Time|Total Time|Current({i})|Voltage({v})|T1(℃)", "n s r c i v T", "Rest CC_DChg CCCV_Chg"),
    "BioLogic": ("EC-Lab ASCII FILE\nNb header lines : 3\n", "mode|time/{t}|Ecell/{v}|<I>/{i}|Temperature/°C", "n t v i T", ""),
    "Basytec": ("~Resultfile\n~\n", "~Time[{t}]|DataSet|Command|U[{v}]|I[{i}]|T1[°C]", "t n s v i T", "Pause Discharge Charge"),
    "Novonix": ("[Summary]\n[Data]\n", "Date and Time|Run Time ({t})|Current ({i})|Potential ({v})|Temperature (°C)|Circuit Temperature (°C)", "d t i v T n", ""),
    "Landt": ("", "Index|TestTime|Voltage/{v}|Current/{i}|State|Temperature/C", "n D v u s T", "R D_CC C_CC"),
    "Gamry": ("EXPLAIN\nCURVE|TABLE\n", "|Pt|T|Vf|Im|Temp\n|#|{t}|{v}|{i}|deg C", "e n t v i T", ""),
    "PEC": ("Request Year:|2024\n", "Step|Total Time ({t})|Real Time|Voltage ({v})|Current ({i})|Ambient temperature (°C)|Cell surface temperature (°C)", "k t d v i n T", ""),
    "Digatron": ("Programm|x\n", "Schritt|Zustand|Programmdauer|Spannung|Strom|LogTemp001\n|||[{v}]|[{i}]|[T1]", "k s c v i T", "PAU ELA LAD"),
    "Bitrode": ("", "Exclude|Time({t})|Loop|Loop|Step|Current({i})|Voltage({v})|Temperature A1(C)|Mode", "C t n n k u v T s", "REST DCHG CHRG"),
    "measured": ("", "Voltage_measured ({v})|Current_measured ({i})|Temperature_measured (C)|Current_load (A)|Time ({t})", "v i T n t", ""),
    "BDF": ("", "Test Time / {t}|Voltage / {v}|Current / {i}|Surface Temperature T1 / degC", "t v i T", ""),
    "BDF for machines": ("", "test_time_{t}|voltage_{v}|current_{i}|temperature_t1_celsius", "t v i T", ""),
    "Battery Archive": ("", "Date_Time|Test_Time ({t})|Current ({i})|Voltage ({v})|Environment_Temperature (C)|Cell_Temperature (C)", "d t i v n T", ""),
    "PyBOP": ("", "Time [{t}]|Current function [{i}]|Voltage [{v}]|X-averaged cell temperature [C]", "t i v T", ""),
    "stamps alone": ("", "Timestamp|I [{i}]|U [{v}]|Temp [C]", "d i v T", ""),
}  # fmt: skip
UNITS = {
    "t": {"s": 1, "Seconds": 1, "min": 60, "h": 3600, "ms": 1e-3},
    "i": {"A": 1, "ampere": 1, "mA": 1e-3, "MA": 1e-3},
    "v": {"V": 1, "volt": 1, "mV": 1e-3},
}
DATES = ("%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%d-%b-%y %H:%M:%S")


def rows_of(make, dice, decimal="."):
    preamble, header, kinds, words = LAYOUTS[make]
    units = {key: dice.choice(list(own)) for key, own in UNITS.items()}
    sign, dates, size = (
        dice.choice((1, -1)),
        dice.choice(DATES),
        {k: UNITS[k][u] for k, u in units.items()},
    )
    yield from (line.split("|") for line in (preamble + header.format(**units)).split("\n"))
    for row, (t, amps, volts, celsius, step) in enumerate(RUN):
        numbers = {"t": t / size["t"], "i": sign * amps / size["i"], "u": abs(amps) / size["i"]}
        numbers |= {"v": volts / size["v"], "T": celsius}
        cells = {key: f"{value:.9f}".replace(".", decimal) for key, value in numbers.items()}
        cells |= {"n": str(row + 1), "k": str(step), "e": "", "C": "C"}
        cells |= {"c": str(timedelta(seconds=t)), "r": str(timedelta(seconds=t % 1200))}
        cells |= {"D": f"0.0{cells['c']}", "d": (START + timedelta(seconds=t)).strftime(dates)}
        cells["s"] = words and words.split()[int(np.sign(amps))]
        yield [cells[kind] for kind in kinds.split()]


def is_the_run(found):
    series = found.time, found.current, found.voltage, found.temperature - 273.15
    return np.column_stack(series) == pytest.approx(np.array(RUN)[:, :4], abs=1e-5)


@pytest.mark.parametrize("make", LAYOUTS)
def test_a_run_in_a_makes_layout_is_read_back(make, save):
    for dice in map(Random, range(12)):
        mark = dice.choice(",;\t")
        rows = rows_of(make, dice, "." if mark == "," else dice.choice(".,"))
        text = dice.choice(("\n", "\r\n")).join(map(mark.join, rows))
        assert is_the_run(read_measurement(save(text.encode(dice.choice(("utf-8", "utf-16")))))), (
            text
        )


def test_a_workbook_has_its_records_on_later_sheets(tmp_path):
    book, (header, *rows) = openpyxl.Workbook(), rows_of("Arbin", Random(0))
    book.active.append(["Test name", "Channel"])
    for part in (rows[:9], rows[9:]):
        sheet = book.create_sheet()
        for row in (["A title"], header, *part):
            sheet.append(row)
    book.save(path := tmp_path / "arbin.xlsx")
    assert is_the_run(read_measurement(path))


HEAD = "Time [s],Current [A],Voltage [V]"
#: Each is 600 s long and ends at 5 A and 3.9 V, with the warning that it must give.
KINDS = {
    "days": ("TestTime\tAmps\tVolts\n 1d 23:55:0\t0\t4.1\n 2d 00:05:0\t-5\t3.9", ""),
    "clock under hours": ("Time (h),I (A),U (V)\n00:00:00,0,4.1\n00:10:00,5,3.9", ""),
    "tab before a date": (f"Date Time,{HEAD}\n\t01/02/2020 10:00:00,0,0,4.1\n\t01/02/2020 10:10:00,600,5,3.9", ""),
    "unit by stamps": ("TestTime,I [A],U [V],DPt Time\n0,0,4.1,1/2/2020 10:00\n10,5,3.9,1/2/2020 10:10", "in min"),
    "step time": (f"Step,{HEAD}\n1,0,0,4.1\n1,10,0,4.1\n2,0,5,4\n2,590,5,3.9", "end to end"),
    "nested": (f"Cycle,Ah\n,Step,Type\n,,{HEAD}\n1,0\n,1,Rest\n,,0,0,4.1\n,,10,0,4.1\n,2,CC\n,,0,5,4\n,,590,5,3.9", "end to end"),
    "three electrodes": ("time/s\tEwe/V\tEce/V\tI/mA\n0\t4.2\t0.1\t0\n600\t4.1\t0.2\t-5000", ""),
    "cut short": (f"{HEAD}\n0,0,4.1\n600,5,3.9\n601,5", "cut short"),
    "only the chamber": (f"{HEAD},Chamber temp [C]\n0,0,4.1,25\n600,5,3.9,25", "'Chamber temp [C]' may be"),
    "no sensor": (f"{HEAD},Temp 1 [C]\n0,0,4.1,-2501\n600,5,3.9,-2501", "no connected sensor"),
    "two sensors": (f"{HEAD},T1 [C],T2 [C],T3 [C]\n0,0,4.1,999,20,21\n600,5,3.9,999,20,21", "from 'T2 [C]', and not from 'T3 [C]'"),
    "a unit lost to an encoding": (f"{HEAD},T5(?),CPU(?)\n0,0,4.1,20,30\n600,5,3.9,21,30", "read in °C"),
    "a step's clock alone": ("System Time,Relative Time(Sec),I (A),U (V)\n2024-04-30 12:50:00,0,0,4.1\n2024-04-30 13:00:00,49,5,3.9", "date stamps"),
    "a step that keeps its clock": ("Step Time [s],I [A],U [V],Mode\n0,0,4.1,Rest\n60,0,4.1,Rest\n0,5,4,CC\n300,5,3.95,CC\n540,5,3.9,CV", "end to end"),
    "midnight": ("Date,Time,I [A],U [V]\n1/2/24,11:55:00 PM,0,4.1\n1/3/24,12:05:00 AM,5,3.9", "midnight"),
    "the year first": ("Timestamp,I [A],U [V]\n24/01/15 23:55:00,0,4.1\n24/01/16 00:05:00,5,3.9", ""),
    "cut in a number": (f"{HEAD},Cycle\n0,0,4.1,1\n600,5,3.9,1\n601,5,3", "cut short"),
    "a note beside a row": (f",{HEAD}\n,0,0,4.1\nend,600,5,3.9", ""),
    "a title like a header": (f"Date,2024-01-15,Current,5 A,Voltage,4.2 V\n{HEAD}\n0,0,4.1\n600,5,3.9", ""),
    "a sensor's place in brackets": (f"{HEAD},Temperature (chamber)\n0,0,4.1,25\n600,5,3.9,25", "may be"),
    "an unknown sensor": (f"{HEAD},Busbar temp [C]\n0,0,4.1,25\n600,5,3.9,25", "taken from 'Busbar"),
    "two state columns": (f"{HEAD},Mode,Step Type\n0,5,4.1,CC,Charge\n600,5,3.9,CC,CC_Dis_Chg", ""),
    "a row of sums": (f"Note,{HEAD}\na,0,0,4.1\nb,600,5,3.9\nTotal,600,5,8", "holds no sample"),
    "wide brackets": ("Time（min）,Current（mA）,Voltage（V）\n0,0,4.1\n10,5000,3.9", ""),
    "saved by PyBaMM": (json.dumps({"Time [s]": [0, 600], "Current [A]": [0, 5], "Voltage [V]": [4.1, 3.9]}), ""),
}  # fmt: skip


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file(kind, save):
    text, warning = KINDS[kind]
    found = read_measurement(save(text))
    assert (found.time[-1], found.current[-1], found.voltage[-1]) == pytest.approx((600, 5, 3.9))
    assert len(found.warnings) == bool(warning) and warning in "".join(found.warnings)


def test_columns_are_named_by_heading_or_by_number(cli, save):
    path = save("Zeit;Last;Klemme\n0;0;4,1\n10;-500;3,9\n")
    assert "no time and no current" in cli("inspect", path).err.replace("column for the ", "")
    names = ["time=zeit [min]", "current=Last [mA]", "voltage=3 [V]"]
    found = cli(
        "inspect", path, *(f"--column={n}" for n in names), "--json", "--plot", "a.png"
    ).json
    assert (found["duration_s"], found["current_A"]) == (600, {"min": 0, "max": 0.5})
    assert found["columns"]["voltage"] == "Klemme" and found["temperature_degC"] is None
    bare = tspme.inspect(save("0,1\n9,2\n"), columns={"time": "1 [s]", "current": "2 [A]"})
    assert bare.to_dict()["samples"] == 2 and "Positive is shown" in str(bare).replace("\n", "")


@pytest.mark.parametrize("rest", ["", "-1,0,3.6\n"])
def test_the_taper_of_a_held_voltage_does_not_turn_a_charge_round(rest, save):
    rows = "0,5,3.7\n60,5,3.9\n120,5,4.1\n180,5,4.19\n240,4.3,4.2\n300,3.7,4.2"
    assert read_measurement(save(f"{HEAD}\n{rest}{rows}")).current[-1] == -3.7


def test_numbered_columns_coarse_stamps_and_unknown_states(save):
    numbers = {"time": "1 [s]", "current": "2 [A]", "voltage": "3 [V]", "power": "none"}
    bare = read_measurement(save("0,3,4.1,D\n10,3,4.0,D\n20,3,3.9,D"), columns=numbers)
    assert bare.voltage.tolist() == [4.1, 4.0, 3.9]
    rows = "".join(f"1/15/2024 10:0{k // 3},{10 * (k % 3 == 1)}\n" for k in range(9))
    assert "finer time" in read_measurement(save(f"Timestamp,I [A]\n{rows}")).warnings[0]
    odd = read_measurement(save("Time [s],I [A],State\n0,5,Charge\n9,5,Charge\n10,5,Out\n20,5,Out"))
    assert "neither a charge" in odd.warnings[0]


def test_a_rest_can_be_inspected_but_is_no_duty(save):
    path = save(f"{HEAD}\n0,0,3.3\n70,0,3.3")
    assert tspme.inspect(path).to_dict()["duration_s"] == 70
    with pytest.raises(InputError, match="zero throughout"):
        tspme.simulate("lgm50", profile=path)


def test_a_binary_file_is_refused_by_name(tmp_path):
    (path := tmp_path / "a\x1b[31m\n.mpr").write_bytes(b"BIO-LOGIC MODULAR FILE\x1a\0\0")
    with pytest.raises(InputError, match=r"binary file of BioLogic.*as text") as refusal:
        tspme.inspect(path)
    assert str(refusal.value).isprintable()


def test_running_out_of_memory_is_no_traceback(cli, save, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(reading, "find_body", exhausted)
    done = cli("inspect", save(HEAD))
    assert done.code == 2 and "too little memory" in done.err


@pytest.mark.parametrize(
    ("heading", "value", "scale", "step"),
    [("C-rate", 1, 1, "1C"), ("Current [C]", 1, 1, "1C"), ("Power [kW]", 40, 1 / 4000, "10 W")],
)
def test_profiles_in_c_rate_and_in_power(heading, value, scale, step, save):
    path = save(f"Time [s],{heading}\n0,{value}\n600,{value}\n")
    ours = tspme.simulate("lgm50", profile=path, scale=scale)
    theirs = tspme.simulate("lgm50", steps=f"Discharge at {step} for 600 seconds")
    assert ours.run.voltage[-1] == pytest.approx(theirs.run.voltage[-1], abs=2e-4)
    assert "Positive is taken" in ours.warnings[0]


def test_an_absurd_profile_is_pointed_out(save):
    with pytest.raises(InputError, match=r"peaks at.*--scale"):
        tspme.simulate("lgm50", profile=save("Time [s],Power [kW]\n0,40\n9,40\n"))
    slow = tspme.simulate("lgm50", profile=save("Time [h],C-rate\n0,1\n600,1\n"))
    assert "600 times the cell's capacity" in " ".join(slow.warnings)


PULSES = [
    "Rest for 10 seconds",
    "Discharge at 2C for 10 seconds",
    "Rest for 40 seconds",
    "Charge at 1.5C for 10 seconds",
    "Rest for 40 seconds",
]


@pytest.mark.parametrize(
    ("steps", "soc"),
    [(["Discharge at 4.32109 A until 2.5 V", "Rest for 30 minutes"], None), (PULSES, 0.5)],
)
def test_the_tdfn_validates_its_own_output(steps, soc, tmp_path):
    tspme.simulate("Chen2020", model="TDFN", steps=steps, soc=soc).to_csv(
        path := tmp_path / "a.csv"
    )
    assert tspme.validate("Chen2020", path, model="TDFN", soc=soc).voltage_rmse_mV < 0.1


def test_a_chosen_cycle_starts_from_its_resting_voltage(tmp_path):
    steps = ["Discharge at 1C for 10 minutes", "Charge at 1C for 2 minutes", "Rest for 5 hours"]
    tspme.simulate("Chen2020", steps=steps, cycles=3, isothermal=True).to_csv(
        path := tmp_path / "a.csv"
    )
    for part in ({"cycle": 3}, {"span": "37000:38000"}):
        found = tspme.validate("Chen2020", path, tdfn=False, isothermal=True, **part)
        assert found.voltage_rmse_mV < 1.5 and not found.warnings
    with pytest.raises(InputError, match=r"no cycle 4\. Choose from 1 to 3"):
        tspme.validate("Chen2020", path, cycle=4)


def test_a_handful_of_samples_is_not_scored(save):
    rows = "\n".join(f"{3000 * k},20,{4 - 0.01 * k}" for k in range(30))
    with pytest.raises(
        InputError, match=r"only 1 of the 30 samples[\s\S]*times the cell's capacity"
    ):
        tspme.validate("lgm50", save(f"{HEAD}\n{rows}"), tdfn=False)


#: The length in s, then the least and the most current and voltage, and whether there is a temperature.
PUBLIC = {
    "sample_data_arbin.csv": (271.2, -2.650, 0, 3.535, 3.600, True),
    "sample_data_basytec.txt": (70.2, -0.454, 0, 3.526, 3.533, True),
    "sample_data_maccor.csv": (13.1, -28.84, 0, 3.668, 3.716, True),
    "sample_data_novonix.csv": (12287, -0.5, 0, 3.843, 4.129, True),
    "maccor_one.txt": (123013, -1.502, 2.502, 2.5, 4.2, False),
    "neware_uio.csv": (518538, -0.001, 0.001, 0.05, 2.957, False),
    "T-cell_pOCV_data.txt": (311527, -1e-4, 1e-4, 2.9, 4.2, False),
    "dfn_pulse_50.csv": (1322, -0.5, 0.5, 3.726, 3.774, False),
    "SINTEF*": (175734, -0.165, 0.165, 3, 4.2, False),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_exports(name, data):
    found = tspme.inspect(next((data / "cyclers").glob(name))).to_dict()
    length, *ranges, warm = PUBLIC[name]
    assert found["duration_s"] == pytest.approx(length, rel=1e-4, abs=0.05)
    read = [*found["current_A"].values(), *found["voltage_V"].values()]
    assert read == pytest.approx(ranges, rel=2e-4, abs=6e-4)
    assert (found["temperature_degC"] is not None) == warm


def test_a_bpx_files_own_tests(data):
    own = tspme.validate(data / "cells" / "nmc_pouch_cell_BPX.json", tdfn=False)
    assert len(own.tests) == 2 and own.voltage_rmse_mV < 30
