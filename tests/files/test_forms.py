"""Headers in other languages and on two rows, what workbooks show, and whole refusals."""

import re
import tomllib

import openpyxl
import pytest
import xlwt
from odf import number, opendocument, style, table, text

from rapmoo import InputError, get_problem
from rapmoo.cli import main
from rapmoo.files.tables.words import key_of
from tests import ROOT


def lone(problem):
    [component] = problem.subsystems[0].components
    return component.type, pytest.approx(component.life.rate), component.uses


@pytest.mark.parametrize(
    "header",
    [
        "Teilsystem;Komponente;Ausfallrate (Ausfälle pro Jahr);Anzahl;Stückpreis;Leistung (W)",
        "Sous-ensemble;Pièce;Taux de défaillance (par an);Qté;Coût;Puissance",
        "Subsistema;Componente;Tasa de fallos (fallos/año);Cantidad;Precio;Potencia",
        "Sottosistema;Modello;Tasso di guasto (guasti/anno);Quantita;Prezzo;Potenza",
        "Subsistema;Peça;Taxa de falhas (por ano);Quantidade;Custo;Potência",
        "分系统;部件;失效率（次/年）;数量;单价（元）;功耗",
        "サブシステム;部品名;故障率（件/年）;個数;単価;消費電力",
        "Subsystem;Part;Failure rate;Qty;Unit;Power\n;;(per year);;cost;(W)",
    ],
)
def test_headers_in_other_words(sheet, header):
    problem = sheet(f"{header}\ns;t;0,438;2;3;5\n")
    assert lone(problem) == ("t", 1e-4, {"cost": 6, "power": 10})
    assert not problem.warnings()


def test_no_word_has_two_meanings():
    words = tomllib.loads((ROOT / "rapmoo/files/tables/words.toml").read_text(encoding="utf-8"))
    for languages in (words["headers"].values(), [words["units"]]):
        meanings = {}
        for language in languages:
            for known, others in language.items():
                for word in others.split(", "):
                    assert meanings.setdefault(key_of(word), known) == known, word


@pytest.mark.parametrize(
    "head",
    [
        "Subsystem,Part,FIT,,Duty cycle\n,,on,off,",
        "Subsystem,Part,Operating,Dormant,Duty cycle\n,,FIT,FIT,",
        ",,Failure rate (FIT),,Usage\nSubsystem,Part,Operating,Dormant,Duty cycle",
        "Parts of the bus\nSubsystem,Part,FIT (on),FIT (off),Duty cycle\n---,---,---,---,---",
    ],
)
def test_headers_on_two_rows(sheet, head):
    assert lone(sheet(f"{head}\ns,t,1000,100,0.5\n")) == ("t", 550e-9, {})


@pytest.mark.parametrize(
    ("header", "cells", "costs"),
    [
        ("Cost", ("$1.5k", "$800"), [1500, 800]),
        ("Cost", ("12k", "1.2M"), [12_000, 1_200_000]),
        ("Cost (EUR)", ("12k", "800"), [12_000, 800]),
    ],
)
def test_thousands_as_a_letter(sheet, header, cells, costs):
    problem = sheet(f"Subsystem,FIT,{header}\na,1,{cells[0]}\nb,1,{cells[1]}\n")
    assert [subsystem.components[0].uses["cost"] for subsystem in problem.subsystems] == costs


# A cell is its value, or that with what the workbook shows of it.
SHOWN = [
    ["Subsystem", "Part", "MTBF", "Duty cycle", "Mass", "Cost"],
    ["Pump", ("Old", "struck"), (9, "years"), (0.5, "%"), (1, "kg"), 1],
    ["", "A", (2, "years"), (0.5, "%"), (1.2, "kg"), (12, "merged")],
    ["", "Hidden", (100, "days"), (0.25, "%"), (300, "g"), ""],
]


def cells_of(rows):
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            value, look = cell if isinstance(cell, tuple) else (cell, "")
            is_unit = look not in ("", "%", "struck", "merged")
            yield (
                r,
                c,
                value,
                look,
                f'0.0 "{look}"' if is_unit else "0%" if look == "%" else "0.0_%",
            )


def save_xlsx(path, rows):
    book = openpyxl.Workbook()
    for r, c, value, look, number_format in cells_of(rows):
        if value != "":
            cell = book.active.cell(r + 1, c + 1, value)
            cell.number_format = number_format
            cell.font = openpyxl.styles.Font(strike=look == "struck")
        if look == "merged":
            book.active.merge_cells(None, r + 1, c + 1, r + 2, c + 1)
    book.active.row_dimensions[4].hidden = True
    book.save(path)


def save_xls(path, rows):
    book = xlwt.Workbook()
    grid = book.add_sheet("s")
    for r, c, value, look, number_format in cells_of(rows):
        shown = xlwt.easyxf("font: struck_out on" if look == "struck" else "", number_format)
        if look == "merged":
            grid.write_merge(r, r + 1, c, c, value, shown)
        elif value == "#REF!":
            grid.row(r).set_cell_error(c, "#REF!")
        elif value != "":
            grid.write(r, c, value, shown)
    grid.row(3).hidden = True
    book.save(path)


def save_ods(path, rows):
    book = opendocument.OpenDocumentSpreadsheet()
    grid = table.Table(name="s")
    lines = [table.TableRow(visibility="filter" if r == 3 else "visible") for r in range(len(rows))]
    for r, c, value, look, number_format in cells_of(rows):
        shown = style.Style(name=f"c{r}{c}", family="table-cell")
        if '"' in number_format:
            unit = number.NumberStyle(name=f"n{r}{c}")
            unit.addElement(number.Text(text=f" {look}"))
            book.automaticstyles.addElement(unit)
            shown.setAttribute("datastylename", f"n{r}{c}")
        if look == "struck":
            shown.addElement(style.TextProperties(textlinethroughstyle="solid"))
        book.automaticstyles.addElement(shown)
        kind = {"valuetype": "percentage" if look == "%" else "float", "value": value}
        if isinstance(value, str):
            kind = {"valuetype": "string"} if value else {}
        cell = table.TableCell(stylename=shown, numberrowsspanned=1 + (look == "merged"), **kind)
        cell.addElement(text.P(text=str(value)))
        lines[r].addElement(cell)
    for line in lines:
        grid.addElement(line)
    book.spreadsheet.addElement(grid)
    book.save(path)


@pytest.mark.parametrize("save", [save_xlsx, save_xls, save_ods])
def test_every_kind_of_workbook_gets_the_same_care(tmp_path, save):
    path = tmp_path / f"parts.{save.__name__.removeprefix('save_')}"
    save(path, SHOWN)
    problem = get_problem(path, mission_time="1y")
    assert [(c.type, c.life.rate, c.uses) for c in problem.subsystems[0].components] == [
        ("A", pytest.approx(0.25 / 8760), {"weight": 1.2, "cost": 12}),
        ("Hidden", pytest.approx(0.25 / 2400), {"weight": 0.3, "cost": 12}),
    ]
    assert (problem.subsystems[0].name, problem.units) == ("Pump", {"weight": "kg", "time": "h"})
    struck, hidden = problem.warnings()
    assert "Struck out, and so skipped: row 2" in struck
    assert "--skip-rows 4" in hidden
    kept = get_problem(path, mission_time="1y", keep_rows=[2, 4])
    assert (len(kept.subsystems[0].components), kept.warnings()) == (3, [])

    save(path, [*SHOWN, ["Valve", "G", (9, "years"), "", (1, "kg"), "#REF!"]])
    with pytest.raises(InputError, match='row 5, column "Cost": it holds the error #REF!'):
        get_problem(path, mission_time="1y")


MESSY = (
    "Tag,Maker,Outages per year,Cost,Price each,Cost\n"
    "P-1,Acme,0.2,12,,1\nP-2,Acme,n/a,12,,1\nV-1,Bolt,0.1,twelve,,1\nV-2,Bolt,0.1,-3,,1\n"
)


def test_one_refusal_lists_every_fault_and_its_flags_drop_no_part(tmp_path, run):
    (path := tmp_path / "messy.csv").write_text(MESSY)
    assert "the life is missing: no header" in run(f"evaluate {path}").messages
    command = f'evaluate {path} --column "Outages per year=rate (per year)"'
    messages = run(command).messages
    for fault in (
        'the columns "Cost" and "Cost" both give the cost',
        "it has no subsystem column",
        'row 4, column "Cost": "twelve" is not a number',
        'row 3, column "Outages per year": the life is missing',
        'row 5, column "Cost": cost must be 0 or more',
        "Give a mission_time",
    ):
        assert fault in messages
    [flags] = re.findall("These flags mend a part of it, if they say what you mean: (.*)", messages)
    assert flags == '--column "column 6=ignore" --column "Tag=subsystem"'
    outcome = run(f"{command} {flags} --skip-rows 3-5 --mission-time 1y")
    assert outcome.result["reliability"] == pytest.approx(0.81873075)


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("Subsystem,FIT,Volume\nP,300,\nV,300,4\n", '--column "Volume=ignore"'),
        ("Subsystem,B10 (cycles)\nP,2e6\n", '--column "B10 (cycles)=b10 (as given)"'),
        ("Subsystem,Grade,FIT,Cost\nP,a,3,1\nP,b,2,2\n", '--column "Grade=type"'),
        ("Subsystem,Failure mode,FIT\nP,open,3\nP,short,2\n", "--rows parts"),
        ("Subsystem,Part,FIT,\nP,A,3,4\n", '--column "column 4=ignore"'),
    ],
)
def test_a_refusal_suggests_the_flag_that_loses_least(sheet, content, flags):
    with pytest.raises(InputError) as refusal:
        sheet(content)
    assert str(refusal.value).endswith(f"These flags mend it, if they say what you mean: {flags}")


def test_a_fault_of_every_row_is_not_listed_for_each(sheet):
    with pytest.raises(InputError, match="And 47 more rows like that") as refusal:
        sheet("Subsystem,R\n" + "".join(f"s{row},{row + 2}\n" for row in range(50)))
    assert len(str(refusal.value).splitlines()) < 10


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--skip-rows 9", "no row 9 under its header"),
        ("--skip-rows 3-2", "write row numbers"),
        ("--skip-rows 2 --keep-rows 2", "both to skip and to keep"),
        ("--rows pieces", 'rows must be "alternatives" or "parts"'),
    ],
)
def test_wrong_flags_for_rows_are_refused(tmp_path, run, flags, message):
    (path := tmp_path / "p.csv").write_text("Subsystem,R\na,0.9\nb,0.9\n")
    assert message in run(f"evaluate {path} {flags}").messages


def test_init_writes_a_file_that_reads_as_the_table_does(tmp_path, run, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plans").mkdir()
    (tmp_path / "bill.csv").write_text(
        'Assembly,Part,Qty,FIT (on),Preis (k€),"Temp ""max""\n(C)"\n'
        "PSU,C,40,50,1,70\nPSU,Q,4,200,3,85\n",
        encoding="utf-8",
    )
    flags = "--rows parts --mission-time 7y --limit cost=120 --set PSU.max_units=3"
    assert main(f"init bill.csv plans/bill.toml {flags}".split()) == 0
    capsys.readouterr()
    written = (tmp_path / "plans/bill.toml").read_text(encoding="utf-8")
    assert '# "FIT (on)" = "rate (FIT)"  # FIT, converted to per hour' in written
    direct = run(f"solve bill.csv {flags}").result
    from_file = run("solve plans/bill.toml").result
    assert from_file | {"seconds": 0} == direct | {"seconds": 0}
    # With the readings in force the figures stay, and the doubt is settled.
    top, columns = written.split("[columns]")
    columns = re.sub(r'(?m)^# (?=["A-Z].* = ")', "", columns)
    (tmp_path / "plans/bill.toml").write_text(f"{top}[columns]{columns}", encoding="utf-8")
    edited = run("solve plans/bill.toml").result
    assert (edited["reliability"], edited["warnings"]) == (direct["reliability"], [])


def test_init_of_a_faulty_table_lists_the_faults_and_guesses_nothing(tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "messy.csv").write_text(MESSY)
    assert main(["init", "messy.csv"]) == 0
    written = (tmp_path / "messy.toml").read_text(encoding="utf-8")
    assert "no subsystem column" in written
    assert run("evaluate messy.toml").status == 2
    (tmp_path / "messy.toml").write_text(re.sub(r"(?m)^# (?=.*# a guess)", "", written))
    messages = run("evaluate messy.toml").messages
    assert "no subsystem column" not in messages
    assert 'row 4, column "Cost": "twelve" is not a number' in messages
