"""The built wheel, as a user gets it: every command in the docs runs against it, as written."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)
PAGES = sorted(ROOT.glob("docs/*.md"))

pytestmark = pytest.mark.xdist_group("wheel")


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """A new environment with the wheel, which borrows this one's other packages."""
    folder = tmp_path_factory.mktemp("wheel")
    source, venv = folder / "source", folder / "venv"
    for name in ("conf", "dgp", "methods", "scripts", "sims"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)

    def python(*words):
        subprocess.run([sys.executable, "-m", *map(str, words)], check=True, cwd=folder)

    python("build", "--wheel", "--outdir", folder, source)
    shutil.rmtree(source)
    python("venv", "--without-pip", venv)
    python("pip", "--python", venv, "install", "--no-deps", *folder.glob("*.whl"))
    [packages] = venv.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    variables = os.environ | {"PATH": f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    where = "import mtpbench.sims; print(mtpbench.sims.__file__)"
    found = subprocess.check_output(["python", "-c", where], env=variables, cwd=folder, text=True)
    assert found.startswith(str(packages))
    return variables


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python)", page.read_text())],
    ids=lambda page: page.stem,
)
def test_the_commands_on_a_page_work(page, environment, tmp_path):
    for name, language, text in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        elif line := {"sh": ["bash", "-ec", text], "python": ["python", "-c", text]}.get(language):
            done = subprocess.run(
                line, env=environment, cwd=tmp_path, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{text}\n{done.stdout}\n{done.stderr}"
    for problems in tmp_path.rglob("problems.csv"):
        assert ",failed," not in problems.read_text()
    if page.stem == "configuration":
        drawn = {path.stem for path in tmp_path.glob("grid/figures/*.png")}
        assert drawn >= {
            f"sim{k}_overlap_{name}" for k in "12" for name in ("bias", "coverage", "mse")
        }


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)(\S+?)\)", page.read_text())
    ):
        target = page.parent / link if link else page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]
