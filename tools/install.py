"""Installs the checkout into the running Python, with the smallest builds that suit the machine.

PyPI's torch, XGBoost and TensorFlow for Linux bring gigabytes of CUDA. Without an NVIDIA GPU their
CPU builds are taken where they can be had, and PyPI's usual ones where they cannot.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parents[1]
PIP = [sys.executable, "-m", "pip"]
CONSTRAINTS = CHECKOUT / "constraints.txt"
#: Set TORCH_CPU_INDEX to a mirror of it, or to nothing if only pip's own sources may be asked.
TORCH_CPU_INDEX = "https://download.pytorch.org/whl/cpu"
#: Without one of these, its methods are left out and all else works.
FRAMEWORKS = ("torch", "tensorflow")


class Build(NamedTuple):
    requirement: str
    index_url: str = ""


def main() -> int:
    options = _options()
    on_linux = platform.system() == "Linux"
    for_gpu = options.builds == "gpu" or (options.builds == "auto" and has_nvidia_gpu())
    pip_options = ["--constraint", str(CONSTRAINTS)] if options.versions == "usual" else []
    pip_options += ["--no-compile"] if options.no_compile else []
    wanted = requirements(options.extras.replace(",", " ").split())
    if options.versions == "oldest":
        wanted = {name: text.replace(">=", "==") for name, text in wanted.items()}
    notes = []
    for name in [name for name in ("xgboost", *FRAMEWORKS) if name in wanted]:
        builds = [Build(wanted[name])]
        if on_linux and (for_gpu or "[and-cuda]" in wanted[name]):
            remove_cpu_build(name)
        elif on_linux and not installed_version(name):
            builds[:0] = cpu_builds(name, wanted[name], options.versions)
        if build := next((each for each in builds if install_alone(each, pip_options)), None):
            wanted[name] = build.requirement
        elif name in FRAMEWORKS and options.versions != "oldest":
            del wanted[name]
            notes.append(f"{name} could not be installed here, so its methods are left out.")
    if "tensorflow" not in wanted:
        wanted.pop("keras", None)
    elif for_gpu and on_linux and "[and-cuda]" not in wanted["tensorflow"]:
        notes.append("TensorFlow finds a GPU only with a system CUDA or the tensorflow-gpu extra.")
    # The checkout goes last and alone, since its own requirements name the usual builds.
    editable = ["--no-deps", "--editable", str(CHECKOUT)]
    if not (pip_install([*pip_options, *wanted.values()]) and pip_install(editable)):
        return 1
    for note in notes:
        print(f"Note: {note}")
    return 0


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--builds", choices=["auto", "cpu", "gpu"], default="auto")
    parser.add_argument("--versions", choices=["usual", "oldest", "newest"], default="usual")
    parser.add_argument("--extras", default="all", help="As in torch,dask. Default: all.")
    parser.add_argument("--no-compile", action="store_true", help="Leave bytecode to first use.")
    return parser.parse_args()


def has_nvidia_gpu() -> bool:
    try:
        listed = subprocess.run(["nvidia-smi", "-L"], capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return listed.returncode == 0 and b"GPU " in listed.stdout


def requirements(extras: list[str]) -> dict[str, str]:
    """What pyproject.toml asks for with these extras, by each package's name."""
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    known, found = project["optional-dependencies"], {}
    pending = [*project["dependencies"], *(f"{project['name']}[{extra}]" for extra in extras)]
    while pending:
        text = pending.pop(0)
        name, *rest = re.findall(r"[\w.-]+", text)
        if name != project["name"]:
            found[name] = text
        elif unknown := set(rest) - set(known):
            sys.exit(f"Unknown extra {unknown.pop()!r}. Choose from: {', '.join(known)}.")
        else:
            pending += [each for extra in rest for each in known[extra]]
    return found


def cpu_builds(name: str, requirement: str, versions: str) -> list[Build]:
    """The CPU builds of a package, in the order in which to try them."""
    if name != "torch":
        # Elsewhere these names have no wheels, or only placeholders.
        has_own = platform.machine() == "x86_64"
        return [Build(requirement.replace(name, f"{name}-cpu", 1))] if has_own else []
    builds = []
    pinned = re.search(r"^torch[<=]=([\d.]+)", CONSTRAINTS.read_text("utf-8"), re.MULTILINE)
    if pinned and versions == "usual":
        # A site may offer it among pip's own sources.
        builds.append(Build(f"torch=={pinned[1]}+cpu"))
    if index := os.environ.get("TORCH_CPU_INDEX", TORCH_CPU_INDEX):
        builds.append(Build(requirement, index))
    return builds


def installed_version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return ""


def remove_cpu_build(name: str) -> None:
    """Two builds of one package would overwrite each other's files."""
    old = name if installed_version(name).endswith("+cpu") else f"{name}-cpu"
    if installed_version(old):
        subprocess.run([*PIP, "uninstall", "--yes", old], check=True)


def install_alone(build: Build, pip_options: list[str]) -> bool:
    """What it depends on comes later, from pip's own sources."""
    print(f"Looking for {build.requirement} {build.index_url}".strip(), flush=True)
    # A firewall that swallows requests must not hold the install up for minutes.
    source = (
        ["--index-url", build.index_url, "--retries=1", "--timeout=15"] if build.index_url else []
    )
    arguments = ["--no-deps", "--only-binary=:all:", *source, *pip_options, build.requirement]
    return pip_install(arguments, may_fail=True)


def pip_install(arguments: list[str], may_fail: bool = False) -> bool:
    stderr = subprocess.PIPE if may_fail else None
    finished = subprocess.run([*PIP, "install", *arguments], stderr=stderr, text=True)
    if finished.returncode and may_fail:
        # One line gives the cause; pip's whole complaint would read as a failed install.
        errors = re.findall(r"^ERROR: (.*)", finished.stderr, re.MULTILINE)
        print(f"  Not to be had: {errors[-1] if errors else finished.stderr.strip()}", flush=True)
    return finished.returncode == 0


if __name__ == "__main__":
    sys.exit(main())
