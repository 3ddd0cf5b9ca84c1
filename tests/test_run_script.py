"""When run.py installs. Making the environment and calling pip are replaced by recorders."""

import importlib.util
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def script(tmp_path, monkeypatch):
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run_copy", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.steps = []

    def create(*_, **__):
        module.steps.append("venv")
        module.PYTHON.parent.mkdir()
        module.PYTHON.touch()

    monkeypatch.setattr(module.venv, "create", create)
    monkeypatch.setattr(module.subprocess, "call", lambda *_, **__: module.steps.append("pip"))
    return module


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_installs_again_only_when_the_dependencies_change(script):
    script.set_up()
    edit(script.ROOT / "pyproject.toml", "line-length = 100", "line-length = 90")
    script.set_up()
    assert script.steps == ["venv", "pip"]
    edit(script.ROOT / "pyproject.toml", '"tqdm>=', '"tqdm==')
    script.set_up()
    edit(script.ROOT / "constraints.txt", "numpy==", "numpy==1")
    script.set_up()
    assert script.steps == ["venv", "pip", "pip", "pip"]


def test_recovers_from_an_interrupted_install(script, monkeypatch):
    def interrupted(*_, **__):
        (script.VENV / "half a package").touch()
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(script.subprocess, "call", interrupted)
        assert script.main(["test"]) == 130
    script.set_up()
    assert script.steps == ["venv", "venv", "pip"]
    assert not (script.VENV / "half a package").exists()


def test_failed_install_is_not_taken_for_done(script, monkeypatch):
    monkeypatch.setattr(script.subprocess, "call", lambda *_, **__: 1)
    with pytest.raises(SystemExit, match="install failed"):
        script.set_up()
    assert script.installed() == {}


def test_moved_checkout_gets_a_new_environment(script):
    script.set_up()
    edit(script.INSTALLED, '"root": "', '"root": "elsewhere')
    script.set_up()
    assert script.steps == ["venv", "pip"] * 2


def test_unknown_command_is_refused_before_anything_is_installed(script, capsys):
    with pytest.raises(SystemExit, match="2"):
        script.main(["tset"])
    assert "no command 'tset'" in capsys.readouterr().err
    assert script.steps == []
