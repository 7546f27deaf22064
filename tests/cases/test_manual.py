"""The manual's links lead somewhere, and its listings build and run."""
import re

import pytest

from installing import call, compile_library, install
from running import PRM, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def listings(language, page="extending.md"):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


def test_links_and_anchors_resolve_and_the_readme_lists_every_page():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


def test_the_plugin_listing_is_stokes_drag_at_scale_1(run, tmp_path):
    library = compile_library(listings("cpp")[0], tmp_path / "scaled.so", f"-I{ROOT}/include")
    scaled, stokes = (run(PRM / "relaxation.prm", f"Plugins = {library}", "Time/End time = 2e-5",
                          f"Particles/Drag model = {model}").history for model in ("scaled", "stokes"))
    assert scaled["particle_momentum_x"] == pytest.approx(stokes["particle_momentum_x"], rel=1e-12, abs=0)


@pytest.mark.long
def test_the_simulation_listing_builds_and_runs_twice(tmp_path):
    prefix = install(tmp_path)
    program, = (code for code in listings("cpp", "deal_ii.md") if "main(" in code)
    (tmp_path / "analyse.cc").write_text(program)
    (tmp_path / "CMakeLists.txt").write_text(listings("cmake", "deal_ii.md")[0])
    call("cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", tmp_path / "build")
    call(prefix / "bin" / "khamsin", "--example", "shock_cloud", cwd=tmp_path)
    for _ in range(2):
        assert f"{141 * 16 * 4} unknowns" in call(tmp_path / "build" / "analyse", cwd=tmp_path).stdout
