"""Each way to install gives working blocks outside the checkout, from an empty home folder."""

import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from thzchannel import __version__
from thzchannel.scenario import preset_names

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[2]
# The Python that GNU Radio was built for, of which the tests' own is a venv.
BASE_PYTHON = Path(sys.base_prefix) / "bin/python3"
SAME_NUMPY = f"numpy=={np.__version__}"


def call(*command, home, check=True, **extra):
    """Run in `home`. Only pip and CMake keep the real home folder, for pip's settings and cache."""
    environment = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith(("PYTHONPATH", "VIRTUAL_ENV", "XDG_"))
    }
    if "pip" not in command and command[0] != "cmake":
        environment["HOME"] = str(home)
    done = subprocess.run(
        list(map(str, command)),
        cwd=home,
        env=environment | extra,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def home(tmp_path):
    (folder := tmp_path / "my home").mkdir()
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, home=folder)
    return next(folder.glob("*.whl"))


def new_venv(folder, *options):
    subprocess.run([BASE_PYTHON, "-m", "venv", *options, folder], check=True)
    return folder / "bin/python"


def check_main_job(prefix, python, home, **environment):
    examples = prefix / "share/gnuradio/examples/thzchannel"
    where = "from gnuradio import thzchannel as t; import inspect; print(inspect.getfile(t.channel))"
    assert call(python, "-c", where, home=home, **environment).startswith(str(prefix))
    said = call(python, examples / "ofdm_demo.py", "--picture", "demo.png", home=home, **environment)
    assert int(re.search(r"received: (\d+)", said)[1]) > 850
    assert (home / "demo.png").is_file()
    command = prefix / "bin/thzchannel"
    assert str(prefix / "share/gnuradio/grc/blocks") in call(command, "doctor", home=home)
    call(command, "grc", "--compile", ".", examples / "ofdm_packets.grc", home=home)
    said = call(python, "ofdm_packets.py", home=home, **environment)
    assert int(re.search(r"(\d+) of 1000", said)[1]) > 850


def test_the_wheel_holds_the_package_the_shim_and_the_definitions(wheel):
    assert wheel.name == f"gr_thzchannel-{__version__}-py3-none-any.whl"
    names = set(zipfile.ZipFile(wheel).namelist())
    assert {name for name in names if name.startswith("gnuradio/")} == {"gnuradio/thzchannel/__init__.py"}
    assert {f"thzchannel/scenario/presets/{name}.toml" for name in preset_names()} <= names
    tables = {path.relative_to(ROOT / "python").as_posix() for path in (ROOT / "python").rglob("*.csv")}
    assert {"thzchannel/model/sources/profile/tr38901_tdl.csv", *tables} <= names
    shared = {name.partition("/data/share/gnuradio/")[2] for name in names}
    assert {f"grc/blocks/{path.name}" for path in (ROOT / "grc").glob("*.yml")} <= shared
    assert not any("__pycache__" in name for name in names)


def test_cmake_installs_a_command_that_runs_its_own_copy(tmp_path, home):
    options = [f"-DPYTHON_EXECUTABLE={sys.executable}", "-DINSTALL_DEPENDENCIES=OFF"]
    call("cmake", "-S", ROOT, "-B", "build", *options, home=tmp_path)
    call("cmake", "--install", "build", "--prefix", tmp_path / "a prefix", home=tmp_path)
    assert __version__ in call(tmp_path / "a prefix/bin/thzchannel", "--version", home=home)
    assert len(list(tmp_path.glob("a prefix/lib/*/*/gnuradio/thzchannel/__init__.py"))) == 1
    assert (tmp_path / "a prefix/share/gnuradio/grc/blocks/thzchannel_channel.block.yml").is_file()


@pytest.mark.skipif(sys.prefix == sys.base_prefix, reason="only a venv needs registering")
def test_a_registered_venv_serves_the_plain_editor_until_it_is_unregistered(home):
    command = [sys.executable, "-m", "thzchannel"]
    grcc = [BASE_PYTHON.with_name("grcc"), "--run", ROOT / "examples/ofdm_packets.grc"]
    settings, _ = re.findall("changed (.*)", call(*command, "grc", "--register", home=home))
    call(*command, "grc", "--unregister", home=home)
    assert Path(settings).read_text() == ""
    Path(settings).write_text(mine := f"# mine\n[grc]\nlocal_blocks_path = {home}\n[other]\nkey = 1\n")
    for _ in range(2):
        call(*command, "grc", "--register", home=home)
    assert Path(settings).read_text() == mine.replace(str(home), f"{home}{os.pathsep}{ROOT / 'grc'}")
    assert int(re.search(r"(\d+) of 1000", call(*grcc, home=home))[1]) > 850
    assert sys.prefix not in call(BASE_PYTHON, "-c", "import sys; print(sys.path)", home=home)
    call(*command, "grc", "--unregister", home=home)
    assert Path(settings).read_text() == mine
    assert not list(home.rglob("thzchannel.py"))


@pytest.mark.slow
def test_the_oldest_declared_versions_work(wheel, tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    floors = [line.replace(">=", "==") for line in project["dependencies"] + extras["plot"] + extras["batch"]]
    python = new_venv(tmp_path / "venv")
    call(python, "-m", "pip", "install", "--only-binary=:all:", f"{wheel}[test]", *floors, home=tmp_path)
    names = "scenario", "model/test_golden.py", "formats/recordings", "batch", "cli"
    # That test reads an archive with sigmf's own reader, which in 1.2 takes the tar header for samples.
    options = ["-q", "-p", "no:cacheprovider", "-k", "not can_be_repeated[out.sigmf]"]
    options += ["-W", "ignore::DeprecationWarning"]  # old libraries warn of new ones, which users do not see
    call(python, "-m", "pytest", *options, *(ROOT / "tests" / name for name in names), home=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_gives_the_main_job(source, wheel, tmp_path, home):
    python = new_venv(tmp_path / "venv", "--system-site-packages")
    wanted = [f"{wheel}[plot]", SAME_NUMPY] if source == "wheel" else [f"git+{ROOT.as_uri()}", "matplotlib"]
    call(python, "-m", "pip", "install", *wanted, home=tmp_path)
    check_main_job(tmp_path / "venv", python, home)


@pytest.mark.slow
def test_cmake_gives_the_main_job(tmp_path, home):
    prefix = tmp_path / "prefix"
    call("cmake", "-S", ROOT, "-B", "build", f"-DPYTHON_EXECUTABLE={BASE_PYTHON}", home=tmp_path)
    call("cmake", "--install", "build", "--prefix", prefix, home=tmp_path)
    (package,) = prefix.glob("lib/*/*/thzchannel")
    assert not (package.parent / "numpy").exists()
    check_main_job(prefix, BASE_PYTHON, home, PYTHONPATH=str(package.parent))


@pytest.mark.slow
@pytest.mark.skipif(not np.__version__.startswith("1."), reason="this GNU Radio is built for NumPy 2")
def test_the_doctors_cure_for_a_newer_numpy_works(wheel, tmp_path, home):
    python = new_venv(tmp_path / "venv", "--system-site-packages")
    call(python, "-m", "pip", "install", wheel, "numpy>=2", "scipy>=1.14", home=tmp_path)
    said = call(python.with_name("thzchannel"), "doctor", home=home, check=False)
    call(*shlex.split(re.search(r"cure +run: (.*)", said)[1]), home=tmp_path)
    call(python.with_name("thzchannel"), "doctor", home=home)


@pytest.mark.slow
def test_the_doctor_explains_a_venv_that_cannot_see_gnu_radio(wheel, tmp_path, home):
    python = new_venv(tmp_path / "venv")
    call(python, "-m", "pip", "install", wheel, home=tmp_path)
    assert "--system-site-packages" in call(python.with_name("thzchannel"), "doctor", home=home, check=False)
