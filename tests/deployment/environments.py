"""New Python environments outside the checkout, made and used with no Node on PATH."""

import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from uv import find_uv_bin

CHECKOUT = Path(__file__).parents[2]
IS_ROOT = os.geteuid() == 0


def run(*command, **options):
    """A command's output. Its failure fails the test."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout + done.stderr


def as_user(number):
    """Options that run a process as an unprivileged user, as the tests do unless they are root."""
    return {"user": number, "group": number, "extra_groups": []} if IS_ROOT else {}


def make_home(folder, number):
    """Make `folder`, with all that is in it, the private home of an unprivileged user."""
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    if IS_ROOT:
        for path in (folder, *folder.rglob("*")):
            os.chown(path, number, number)
    return folder


def public_python():
    """An interpreter that other users may run, which one in root's home is not."""
    own = Path(sys.executable).resolve()
    for python in (
        own,
        Path(f"/usr/bin/python3.{sys.version_info.minor}"),
        Path("/usr/bin/python3"),
    ):
        try:
            run(python, "-c", "import sys; assert sys.version_info >= (3, 11)", **as_user(65534))
        except (OSError, AssertionError):
            continue
        return python
    raise RuntimeError("Install a Python of 3.11 or later that every user may run.")


@dataclass(frozen=True)
class Environment:
    prefix: Path
    variables: dict

    @property
    def python(self):
        return self.prefix / "bin" / "python"

    @property
    def package(self):
        return next(self.prefix.glob("lib/*/site-packages/vbfret_nb"))

    def run(self, program, *arguments, cwd=None, variables=None, **options):
        variables = self.variables | (variables or {})
        program = self.prefix / "bin" / program
        return run(program, *arguments, env=variables, cwd=cwd or self.prefix, **options)

    def borrow_compiled_code(self):
        """Save the time of compiling. numba itself passes over whatever does not match."""
        source = CHECKOUT / "vbfret_nb"
        for entry in source.glob("**/__pycache__/*.nb[ic]"):
            target = self.package / entry.relative_to(source)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(entry, target)


class Site:
    """A folder that every user may read, with the package's source and its environments."""

    def __init__(self, folder):
        self.folder = folder
        folder.chmod(0o755)
        tools = folder / "tools"
        tools.mkdir()
        (tools / "git").symlink_to(shutil.which("git"))
        inherited = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
        self.variables = inherited | {"PATH": str(tools)}
        self._python = public_python()
        # The versions under test are those installed here, such as the oldest that are allowed.
        needed = map(Requirement, metadata.requires("vbfret-nb"))
        versions = {each.name: metadata.version(each.name) for each in needed if not each.marker}
        self._versions = folder / "versions.txt"
        # The public Python may be another release, for which those versions do not exist.
        same_python = f"python_version == '{sysconfig.get_python_version()}'"
        pins = (f"{name}=={version}; {same_python}\n" for name, version in versions.items())
        self._versions.write_text("".join(pins))

    def uv(self, *arguments):
        return run(find_uv_bin(), *arguments, env=self.variables, cwd=self.folder)

    def environment(self, name, *requirements):
        prefix = self.folder / name
        path = f"{prefix / 'bin'}{os.pathsep}{self.variables['PATH']}"
        made = Environment(prefix, self.variables | {"PATH": path})
        self.uv("venv", "--python", self._python, prefix)
        self.uv("pip", "install", "--python", made.python, "-c", self._versions, *requirements)
        return made

    def repository(self):
        """A git repository of the checkout as it stands, less what git ignores."""
        repository = self.folder / "repository.git"
        run("git", "init", "--bare", repository)
        identity = ("-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
        git = ("git", f"--git-dir={repository}", f"--work-tree={CHECKOUT}", *identity)
        run(*git, "add", "--all", cwd=CHECKOUT)
        run(*git, "commit", "--message", "Snapshot", cwd=CHECKOUT)
        return repository
