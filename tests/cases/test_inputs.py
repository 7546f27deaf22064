"""Files as people save them, values that no run can have, and odd names."""
import csv
import subprocess
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

from meshing import make_mesh
from running import launch

BOX = """
subsection Mesh
  set Cells = 4, 4
end
subsection Initial state
  set Density  = 1.2
  set Velocity = 50, 0
  set Pressure = 1e5
end
subsection Boundary default
  set Type = far field
end
subsection Time
  set End time = 1e-3
end
subsection Output
  set Particle tables = true
end
"""
MATERIAL = ["Material density = 2000", "Specific heat = 800"]


def cloud(*settings, name="dust"):
    return [f"Cloud {name}/{setting}" for setting in (*MATERIAL, *settings)]


def generated(*settings, name="dust"):
    return cloud("Volume fraction = 1e-6", "Parcels = 400", "Diameter = 1e-4", *settings, name=name)


def injector(*settings):
    usual = ["Boundary = left", "Mass flux = 1", "Parcels per second = 1e5", "Diameter = 1e-5"]
    return [f"Injector dust/{setting}" for setting in (*MATERIAL, *usual, *settings)]


def formula_wall(formula, kind="Normal"):
    return ["Boundary top/Type = slip wall", "Boundary top/Rebound model = formula",
            f"Boundary top/{kind} restitution formula = {formula}"]


def use_decimal_commas(folder, monkeypatch):
    """Compiles a locale, because one that is not installed would be ignored."""
    (folder / "numbers").write_text(
        'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n')
    (folder / "ascii").write_text(
        "<code_set_name> ANSI_X3.4-1968\n<escape_char> /\nCHARMAP\n<U0000>..<U007F> /x00\nEND CHARMAP\n")
    subprocess.run(["localedef", "-c", "-f", folder / "ascii", "-i", folder / "numbers", folder / "commas"],
                   capture_output=True, check=False)  # it warns of the missing categories
    monkeypatch.setenv("LOCPATH", str(folder))
    monkeypatch.setenv("LC_ALL", "commas")
    assert subprocess.check_output(["locale", "decimal_point"]) == b",\n"


def test_files_from_a_spreadsheet_and_notepad_give_the_same_run(run, tmp_path, monkeypatch):
    def results_with(folder, encoding, texts):
        folder.mkdir()
        for name, text in zip(["parcels.csv", "sizes.csv", "heat.csv", "box.prm", "case.prm"], texts):
            (folder / name).write_bytes(text.encode(encoding))
        return run(folder / "case.prm").folder

    case = ("include box.prm\nsubsection Cloud a\nset File = parcels.csv\nset Material density = 2e3\n"
            "set Specific heat table = heat.csv\nend\n"
            "subsection Cloud b\nset Mass loading = 1e-3\nset Parcels = 20\n"
            "set Size distribution = tabulated\nset Size table = sizes.csv\nset Material density = 2e3\n"
            "set Specific heat = 800\nend\n")
    clean = results_with(tmp_path / "clean", "ascii", [
        "x,y,u,v,diameter,temperature\n0.25,0.5,-12.5,0,1e-5,400\n0.75,0.125,3,1,2.5e-5,250\n",
        "diameter,fraction\n1e-5,0.25\n2e-5,0.75\n",
        "temperature,specific_heat\n200,650.5\n500,900\n", BOX, case])
    saved = ["Essai n° 5\r\n\r\nNote;Y;X;U;V;Diameter;Temperature\r\n\"a;b\";0,5;0,25;–12,5;0;1,0E-05;400\r\n"
             ";;;;;;\r\né;0,125;0,75;3;1;2,5E-05;250",
             "Fraction\tDiameter\r\n0,25\t1d-5\r\n0,75\t2D-5\r\n",
             "\"Temperature\",\"Specific heat\"\r\n200,\"650,5\"\r\n500,900\r\n",
             "# 5 µm\r\n" + BOX.upper().replace("= 50, ", "=\u00a050, \\\n\t").replace("\n", "\r\n"),
             case.replace("1e-3", "1d–3").replace("set ", "\tSet\u00a0").strip()]
    use_decimal_commas(tmp_path, monkeypatch)
    for encoding in ("utf-16", "cp1252"):
        other = results_with(tmp_path / f"données ({encoding})", encoding, saved)
        for name in ("history.csv", "particles_0001.csv"):
            assert (other / name).read_bytes() == (clean / name).read_bytes()


@pytest.mark.parametrize("settings, words", [
    (["Initial state/Pressure = 1e5 * sqrt(0.9 - x)"], ["Pressure", "nan at x = "]),
    (["Initial state/Velocity = 1e12, 0"], ["Initial state", "speed"]),
    (["Initial state/Shock Mach number = 1e200"], ["Initial state"]),
    (["Boundary default/Pressure = 1e5 * (1 - t / 0.9e-3)"], ["Pressure", "t = 0.0009"]),
    (["Fluid/Energy source = log(5e-4 - t)"], ["Energy source", "t = 0.0005"]),
    (["Fluid/Equations = navier-stokes", "Boundary top/Type = no-slip wall",
      "Boundary top/Wall temperature = 300 - 5e5 * t"], ["Wall temperature", "t = 0.0006"]),
    (injector("Temperature = 300 - 4e5 * t"), ["Injector dust/Temperature", "t = 0.0007"]),
    (injector("Mass flux = sin(4e3 * t)"), ["Mass flux", "negative"]),
    (injector("Mass flux = 3000", "Velocity = 1, 0"), ["Mass flux", "volume fraction of 1.5"]),
    (["Time/Time step = 1e-300"], ["Time step", "never reach"]),
    (generated("Velocity = 1e200, 0"), ["Cloud dust", "speed"]),
    (formula_wall("1 - angle"), ["restitution", "at angle 1.0"]),
    (generated() + formula_wall("1 - speed / 40"), ["Normal restitution formula", "-0.25 at speed 50,"]),
    (injector("Velocity = 1e5 * t, 0") + formula_wall("speed * sin(angle) / 90", "Tangential"),
     ["Tangential restitution formula", "at speed 100,"]),
    (generated("Velocity = 0, 0") + formula_wall("2e4 * diameter"), ["restitution", "diameter 0.0001."]),
    (generated() + ["Particles/Force a/Acceleration = sqrt(x - 0.1), 0"], ["Force a", "finite at x = 0.0"]),
], ids=lambda value: value[-1])
def test_unphysical_values_are_refused_before_the_first_step(run, settings, words):
    results = run(BOX, *settings, status=2)
    message, = results.process.stderr.splitlines()
    assert all(word in message for word in words), message
    assert not results.folder.exists()


@pytest.mark.parametrize("velocity", ["10 + 30 * y, 0", "0, 0"])
def test_a_restitution_formula_need_not_hold_at_other_speeds(run, velocity):
    run(BOX, *generated(f"Velocity = {velocity}"), *formula_wall("sqrt((speed - 10) / 30)"),
        options=["--check"])


def test_all_ranks_refuse_a_restitution_that_fails_for_the_parcels_of_one(run):
    errors = run(BOX, *generated("Upper corner = 0.2, 0.2"), *formula_wall("speed"), options=["--check"],
                 ranks=2, status=2).process.stderr
    assert errors.count("50 at speed 50,") == 1


def test_a_resumed_run_is_not_refused_for_speeds_that_meet_no_wall(run):
    case = [*generated("Velocity = 1, 0", "Diameter = 1e-5"), *formula_wall("speed / 2"),
            "Boundary default/Particles = exit", "Fluid/Frozen = true"]
    folder = run(BOX, *case).folder
    process = launch(folder / "parameters.prm", "--output", folder, "--resume",
                     "--set", "Time/End time = 2e-3")
    assert process.returncode == 0 and "Resuming" in process.stdout, process.stderr


def test_periodic_boundaries_are_spelled_as_freely_as_others(run, tmp_path):
    mesh = make_mesh(tmp_path, 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};\n'
                               'Mesh.MeshSizeMin = 1; Physical Surface("gas") = {1};\n'
                               'Physical Curve("side-a") = {2}; Physical Curve("side b") = {4};\n', 2)
    run(BOX, *mesh, "Mesh/Periodic = Side\u2013A : side  b", options=["--check"])


def test_a_formula_may_turn_unphysical_after_the_end(run):
    run(BOX, "Boundary default/Pressure = 1e5 * (1 - t / 1.001e-3)",
        *injector("End time = 7e-4", "Temperature = 300 - 4e5 * t"), options=["--check"])


@pytest.mark.parametrize("fraction", [0.08, 0.2])
def test_a_dense_particle_file_gets_a_warning(run, tmp_path, fraction):
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(0.025, 0.5, 0.05)] * 2))
    weight = fraction * 0.25 / (100 * np.pi / 6 * 1e-12)
    (tmp_path / "dense.csv").write_text(
        "x,y,u,v,diameter,weight\n" + "".join(f"{a},{b},0,0,1e-4,{weight}\n" for a, b in zip(x, y)))
    errors = run(BOX, *cloud(f"File = {tmp_path / 'dense.csv'}"), options=["--check"]).process.stderr
    assert "Cloud dust/File: The particles fill 20 %" in errors if fraction > 0.1 else errors == ""


@pytest.mark.parametrize("start", [0.3, 0.5])
def test_clouds_that_are_dense_only_together_get_a_warning(run, start):
    errors = run(BOX, *generated("Volume fraction = 0.07", "Upper corner = 0.5, 1", name="a"),
                 *generated("Volume fraction = 0.07", f"Lower corner = {start}, 0", name="b"),
                 options=["--check"]).process.stderr
    assert "overlaps: The particles fill 14 %" in errors if start < 0.5 else errors == ""


def test_odd_names_stay_text(run, tmp_path):
    names = ["=1+1", "../<b>it's & ]]>", "@sum(a,=b);=c é"]
    groups = "".join(f'Physical Curve("{name}") = {{{index + 1}}};\n' for index, name in enumerate(names))
    mesh = make_mesh(tmp_path, 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};\n'
                               'Mesh.MeshSizeMin = 1; Physical Surface("gas") = {1};\n' + groups, 2)
    labels = [*names, '"quoted", too']
    text = BOX + "".join(f"subsection Boundary {name}\nset Type = slip wall\nend\n" for name in names)
    for label in labels:
        text += (f"subsection Output\nsubsection Line {label}\nset From = 0, 0\nset To = 1, 1\nend\nend\n"
                 f"subsection Cloud {label}\nset Mass loading = 1e-3\nset Parcels = 5\nset Diameter = 1e-5\n"
                 + "".join(f"set {setting}\n" for setting in MATERIAL) + "end\n")
    results = run(text, *mesh, "Fluid/Degree = 1")
    folder = results.folder
    for kind, expected in (("wall", names), ("line", labels)):
        assert {unquote(path.stem[5:]) for path in folder.glob(f"{kind}_*.csv")} == set(expected)

    for path in [*folder.glob("*.pvd"), *folder.glob("*.xdmf"), *folder.glob("series/*.pvtu")]:
        for element in ElementTree.parse(path).iter():
            listed = element.get("file") or element.get("Source")
            assert listed is None or (path.parent / listed).is_file()
    for path in folder.glob("*.csv"):
        header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        assert all(name[0].isalpha() and ";" not in name for name in header), path
        assert len(set(header)) == len(header), path
        assert np.array(rows, dtype=float).shape[1] == len(header), path
    again = run(folder / "parameters.prm").folder
    assert (again / "history.csv").read_text() == (folder / "history.csv").read_text()
