"""What is known of each make's exports. A new make is a new row of ``MAKES``."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Make:
    """``headings`` has each quantity's, best first and parted by |, in any case and with no unit.

    One that ends in ? serves only if there is no other. A file is of the make of whose ``marks`` it
    has most. ``discharge`` is the sign of its discharging current, if it has just one convention.
    ``binary`` are the endings and the first bytes of its own files, and ``export`` the way to text.
    """

    name: str
    headings: dict[str, str] = field(default_factory=dict)
    marks: str = ""
    discharge: int | None = None
    binary: tuple[str | bytes, ...] = ()
    export: str = ""


MAKES = (
    Make(
        "",
        {
            "time": "Test Time|Total Time|Elapsed Time|Time?|t?|Elapsed?|Seconds?|Secs?|Sec?"
            "|Milliseconds?|Minutes?|Mins?|Hours?|Hrs?",
            "stamp": "Date Time|Time Stamp|Date",
            "step time": "Step Time",
            "current": "Current|Current measured|I|Amps|Amperes?|Ampere?|mA?|C-rate?",
            "power": "Power|P|Watts",
            "voltage": "Voltage|Terminal voltage|Cell voltage|Voltage measured|V|U|Volts|Volt?|mV?",
            "temperature": "Cell temperature|Surface temperature|Temperature?|Temp?|T?",
            "state": "State|Status|Mode",
            "cycle": "Cycle|Cycle number|Cycle index",
            "step": "Step|Step index|Step number",
        },
    ),
    Make(
        "Battery Data Format",
        {
            "stamp": "Unix Time",
            "temperature": "Surface Temperature T1|Temperature T1?",
            "cycle": "Cycle Count",
            "step": "Step Count",
        },
        marks="Unix Time|Cycle Count|Step Count",
        discharge=-1,
        binary=(".parquet", b"PAR1"),
        export="Save the table as CSV",
    ),
    Make("Battery Archive", marks="Environment_Temperature", discharge=-1),
    Make(
        "Neware",
        {
            "time": "Cumulative Time",
            "stamp": "Absolute Time|Realtime",
            "step time": "Relative Time",
            "current": "Cur",
            "voltage": "Vol",
            "state": "Step Type|Step Name",
            "cycle": "Cycle ID",
            "step": "Step ID",
        },
        marks="Cumulative Time|Record ID|Record Index|DChg. Cap.|Relative Time|V1",
        discharge=-1,
        binary=(".nda", ".ndax", b"NEWARE"),
        export="In BTSDA, export the record layer as CSV or xlsx",
    ),
    Make(
        "Arbin",
        marks="Charge_Capacity|Aux_Temperature_1",
        binary=(".res", b"\0\1\0\0Standard Jet"),
        export="In MITS Pro's Data Watcher, export it as CSV or xlsx",
    ),
    Make(
        "Maccor",
        {
            "time": "Test",
            "stamp": "DPt Time",
            "current": "mAmps",
            "state": "MD",
            "cycle": "Cyc#|Cycle C|Cycle P",
        },
        marks="DPt Time|Amp-hr|Rec#",
        binary=tuple(f".{channel:03d}" for channel in range(1, 193)),
        export="In the MIMS Client or MacExport, export it as text",
    ),
    Make(
        "BioLogic",
        {
            "voltage": "Ecell|Ewe-Ece|Ewe?",
            "counter electrode": "Ece",
            "step": "Ns",
        },
        marks="Ewe|Ecell|Ns",
        discharge=-1,
        binary=(".mpr", b"BIO-LOGIC MODULAR FILE"),
        export="In EC-Lab or BT-Lab, export it as text",
    ),
    Make(
        "Basytec",
        {"step time": "t-Step", "state": "Command", "cycle": "Cyc-Count", "step": "Line"},
        marks="DataSet|Cyc-Count",
        discharge=-1,
    ),
    Make(
        "Novonix",
        {"time": "Run Time", "stamp": "Date and Time", "voltage": "Potential"},
        marks="Circuit Temperature|Run Time",
        discharge=-1,
    ),
    Make(
        "Landt",
        {"stamp": "SysTime|date_time_iso_string", "cycle": "Cycle-Index"},
        marks="SysTime|channel_index|date_time_iso_string",
        discharge=-1,
        binary=(".cex", ".ccs"),
        export="In LANDdt, export the records as text or xlsx",
    ),
    Make(
        "Repower",
        {"stamp": "System Time"},
        marks="System Time|Cycle ID|Step State|CDS Temperature1",
    ),
    Make("Bitrode", marks="Exclude|Loop Counter #1", discharge=-1),
    Make("Gamry", {"current": "Im", "voltage": "Vf"}, marks="Vf|IERange", discharge=-1),
    Make(
        "PEC",
        {"stamp": "Real Time", "temperature": "Cell surface temperature"},
        marks="Load On Time|Position Start Time|Rack",
        discharge=-1,
    ),
    Make(
        "Digatron",
        {
            "time": "Prog Time|Program Duration|Programmdauer|Progr. Zeit",
            "stamp": "Zeitstempel",
            "step time": "Step Duration|Schrittdauer",
            "current": "Strom",
            "voltage": "Spannung",
            "temperature": "LogTempMid|LogTemp001",
            "state": "Zustand",
            "cycle": "Zyklus",
            "step": "Schritt",
        },
        marks="Prog Time|Program Duration|Programmdauer|AhAccu|AhAkku",
        discharge=-1,
    ),
    Make(
        "PyBaMM or PyBOP",
        {
            "current": "Current function",
            "temperature": "Volume-averaged cell temperature|X-averaged cell temperature",
        },
        marks="Current function|Surface open-circuit voltage|X-averaged cell temperature",
        discharge=1,
        binary=(".pkl",),
        export='Save it with save_data(…, to_format="csv")',
    ),
    Make("HDF5 or SQLite", binary=(b"\x89HDF", b"SQLite format"), export="Save the table as CSV"),
)

#: The words of a state column that mean a discharge, and a charge.
DISCHARGING = {
    "d",
    "dch",
    "dchg",
    "dischg",
    "discharge",
    "discharging",
    "disch",
    "dis",
    "dsg",
    "ccd",
    "ela",
    "entladen",
}
CHARGING = {"c", "cha", "chg", "chrg", "charge", "charging", "ccc", "cvc", "lad", "laden"}
