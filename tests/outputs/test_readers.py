"""The outputs, as the field's own readers see them. `viewer/ci` runs this.

Positions are compared with the CSV trajectory of the same run, and sizes with the model.
"""

import ast
import csv
import itertools
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

import ase.io
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from ovito.io import import_file
from simulariumio import FileConverter, InputFileData, UnitData

ROOT = Path(__file__).parents[2]
MODELS = ROOT / "tests/outputs/models"
LABELS = ["</script><!-- <img src=x onerror=alert(1)>", "\"β\", 细胞 & 'co'", "=1+1"]
# The entities in each frame of relay.lbs.
RELAY = [["Zygote"], ["Zygote", "Blast"], ["Blast", "Adult"], ["Adult"]]
SVG = "{http://www.w3.org/2000/svg}"


def radius_of(volume):
    return (volume / (4 / 3 * math.pi)) ** (1 / 3)


RADII = {
    "Ball": 2 * 1.5,
    "Brick": radius_of(1 * 2 * 4),
    "Rod": radius_of(math.pi * 3 + 4 / 3 * math.pi),
    "Bead": 1,
    "Ión细胞": 0,
}


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def bioscape(self, model, flags, code=0):
        command = [os.environ["BIOSCAPE"], "run", MODELS / model, "--seed", "1", *flags.split()]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, code, done.stderr)

    def zoo(self, file, flags=""):
        """Writes ten frames, of which the first and the last two are empty, and gives their rows."""
        times = "--set start=1 --until 9 --samples 9"
        self.bioscape("zoo.lbs", f"{times} --trajectory run.csv --trajectory {file} {flags}")
        with open(self.folder / "run.csv", encoding="utf-8", newline="") as text:
            rows = list(csv.DictReader(text))
        frames = [[row for row in rows if float(row["time"]) == time] for time in range(10)]
        self.assertEqual([len(frames[time]) for time in (0, 1, 8, 9)], [0, 205, 0, 0])
        return frames


def positions(rows):
    return np.array([[float(row[axis]) for axis in "xyz"] for row in rows]).reshape(-1, 3)


def type_names(particles):
    types = particles.particle_types
    # OVITO takes the file's UTF-8 for Latin-1.
    return [types.type_by_id(number).name.encode("latin-1").decode() for number in types]


def manual_columns():
    """The columns that the manual gives OVITO, for `type_id` as the particle type."""
    page = (ROOT / "docs/outputs.md").read_text(encoding="utf-8")
    return ast.literal_eval(re.search(r"columns=(\[.*?\])", page, re.DOTALL)[1])


class Xyz(Case):
    def test_ase_reads_every_frame(self):
        frames = self.zoo("run.xyz")
        read = ase.io.read(self.folder / "run.xyz", ":")
        self.assertEqual([atoms.info["Time"] for atoms in read], list(range(10)))
        for atoms, rows in zip(read, frames, strict=True):
            assert_array_equal(atoms.positions, positions(rows))
            self.assertEqual(list(atoms.arrays["element"]), [row["entity"] for row in rows])
            self.assertEqual(list(atoms.arrays["id"]), [int(row["id"]) for row in rows])
            assert_allclose(atoms.arrays["radius"], [RADII[row["entity"]] for row in rows], 1e-6)
            assert_array_equal(atoms.cell, np.diag([24, 20, 10]))
            assert_array_equal(atoms.info["Origin"], [-12, -10, -5])
            self.assertFalse(atoms.pbc.any())

    def test_ovito_keeps_each_number_and_colour_as_entities_come_and_go(self):
        self.bioscape("relay.lbs", "--trajectory run.xyz --trajectory run.simularium")
        with open(self.folder / "run.simularium", encoding="utf-8") as text:
            types = json.load(text)["trajectoryInfo"]["typeMapping"].values()
        colours = {one["name"]: one["geometry"]["color"] for one in types}
        named = import_file(self.folder / "run.xyz")
        numbered = import_file(self.folder / "run.xyz", columns=manual_columns())
        for frame, names in enumerate(RELAY):
            particles = named.compute(frame).particles
            numbers = [{"Zygote": 2, "Blast": 3, "Adult": 4}[name] for name in names]
            self.assertEqual(type_names(particles), names)
            self.assertEqual(list(particles["type_id"]), numbers)
            self.assertEqual(list(numbered.compute(frame).particles.particle_types), numbers)
            levels = np.rint(particles.colors[...] * 255).astype(np.uint8)
            found = ["#" + colour.tobytes().hex() for colour in levels]
            self.assertEqual(found, [colours[name] for name in names])

    def test_ovito_reads_every_frame(self):
        frames = self.zoo("run.xyz")
        pipeline = import_file(self.folder / "run.xyz")
        for data, rows in zip(pipeline.frames, frames, strict=True):
            assert_allclose(data.particles.positions, positions(rows), 1e-15)
            self.assertEqual(type_names(data.particles), [row["entity"] for row in rows])
            self.assertEqual(list(data.particles.identifiers), [int(row["id"]) for row in rows])
            assert_allclose(data.particles["Radius"], [RADII[row["entity"]] for row in rows], 1e-6)

    def test_frames_from_an_earlier_release_and_primes_in_names_are_read(self):
        self.bioscape("relay.lbs", "--trajectory run.xyz")
        path = self.folder / "run.xyz"
        lines = path.read_text(encoding="utf-8").replace("Blast", "Blast'").splitlines()
        # The first frame gets the columns that a resumed file may begin with.
        lines[1] = lines[1].replace(":type_id:I:1:color:R:3", "")
        lines[2] = lines[2].rsplit(" ", 4)[0]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        expected = [[name.replace("Blast", "Blast'") for name in names] for names in RELAY]
        read = ase.io.read(path, ":")
        self.assertEqual([list(atoms.arrays["element"]) for atoms in read], expected)
        frames = [data.particles for data in import_file(path).frames]
        self.assertEqual([type_names(particles) for particles in frames], expected)
        self.assertEqual(["Color" in particles for particles in frames], [False, True, True, True])

    def test_a_periodic_box_wraps(self):
        self.bioscape("ring.lbs", "--trajectory run.xyz")
        self.assertAlmostEqual(ase.io.read(self.folder / "run.xyz").get_distance(0, 1, mic=True), 2)

    def test_the_listing_in_the_manual_counts_the_filaments(self):
        model = ROOT / "examples/models/microtubules.lbs"
        self.bioscape(model, "--until 20 --samples 2 --trajectory run.xyz --out table.csv")
        with open(self.folder / "table.csv", encoding="utf-8") as text:
            tips = list(csv.DictReader(text))[-1]["Tip"]
        page = (ROOT / "docs/outputs.md").read_text(encoding="utf-8")
        listing = re.search(r"```python.*?\n(.*?)```", page, re.DOTALL)[1]
        printed = subprocess.check_output([sys.executable, "-c", listing], cwd=self.folder)
        self.assertEqual(printed.decode(), f"{tips} filaments at time 20.0\n")


class Simularium(Case):
    def read(self):
        return FileConverter(InputFileData(file_path=str(self.folder / "run.simularium")))._data

    def check(self, unit, offset):
        frames = self.zoo("run.simularium", f"--set unit={unit} --set offset={offset}")
        data = self.read()
        agents = data.agent_data
        self.assertEqual(str(data.spatial_units), str(UnitData("µm", unit)))
        assert_allclose(data.meta_data.box_size, [24, 20, 10], 1e-6)
        assert_array_equal(agents.times, range(10))
        assert_array_equal(agents.n_agents, [len(rows) for rows in frames])
        for time, rows in enumerate(frames):
            here = slice(len(rows))
            centred = (positions(rows) - [offset, 0, 0]) / unit
            assert_allclose(agents.positions[time][here], centred, atol=1e-5)
            self.assertEqual(agents.types[time][here], [row["entity"] for row in rows])
            assert_array_equal(agents.unique_ids[time][here], [int(row["id"]) for row in rows])
            radii = [RADII[row["entity"]] or 24 / 400 for row in rows]
            assert_allclose(agents.radii[time][here], radii, 1e-6)

    def test_simulariumio_reads_every_frame(self):
        self.check(unit=1, offset=0)

    def test_a_tiny_scene_far_from_the_origin_fills_the_same_box(self):
        self.check(unit=1e-9, offset=1e-3)

    def test_a_run_that_fails_leaves_a_whole_file(self):
        flags = "--set start=2.5 --max-entities 100 --trajectory run.simularium"
        self.bioscape("zoo.lbs", flags, code=1)
        assert_array_equal(self.read().agent_data.times, [0, 1, 2])


class Html(Case):
    def test_a_file_that_would_be_too_large_is_announced(self):
        flags = ["--samples", "1000000", "--out", "table.csv", "--trajectory", "run.html"]
        command = [os.environ["BIOSCAPE"], "run", MODELS / "zoo.lbs", *flags]
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE, text=True) as run:
            warning = next((line for line in run.stderr if line.startswith("warning")), "")
            run.terminate()
            run.communicate()
        self.assertRegex(warning, r"run\.html .* past 300 MB.* \.xyz")


class Plot(Case):
    def plot(self, flags=""):
        self.bioscape("zoo.lbs", f"--plot run.svg --out table.csv {flags}")
        svg = ElementTree.parse(self.folder / "run.svg")
        self.texts = [text.text.strip() for text in svg.iter(SVG + "text")]
        self.bands = [points(band) for band in svg.iter(SVG + "polygon")]
        self.traces = [line for line in map(points, svg.iter(SVG + "polyline")) if len(line) == 7]
        with open(self.folder / "table.csv", encoding="utf-8", newline="") as text:
            self.table = np.array(list(csv.reader(text))[1:], dtype=float)

    def test_labels_stay_text(self):
        self.plot()
        self.assertLessEqual({"time", *LABELS}, set(self.texts))
        self.assertEqual((len(self.traces), self.bands), (3, []))

    def test_an_ensemble_has_a_band_of_one_deviation(self):
        self.plot("--runs 20")
        mean, deviation = self.table[:, 1], self.table[:, 4]
        to_height = np.polynomial.Polynomial.fit(mean, self.traces[0][:, 1], 1)
        assert_allclose(self.traces[0][:, 1], to_height(mean), atol=1)
        edges = np.concatenate([mean + deviation, (mean - deviation)[::-1]])
        assert_allclose(self.bands[0][:, 1], to_height(edges), atol=2)
        self.assertGreater(np.ptp(self.bands[0][6:8, 1]), 20)

    def test_a_sweep_has_a_line_or_a_panel_for_each_value(self):
        for values in (["0.1", "0.5"], ["0.1", "0.2", "0.3", "0.4"]):
            self.plot("--sweep decay=" + ",".join(values))
            self.assertEqual(len(self.traces), 3 * len(values))
            for text in itertools.chain(LABELS, (f"decay = {value}" for value in values)):
                self.assertIn(text, self.texts)


def points(element):
    return np.array([pair.split(",") for pair in element.get("points").split()], dtype=float)
