"""Installs the build under test, and builds outside projects against that installation."""
import os
import shutil
import subprocess

from running import BINARY_DIR


def call(*arguments, status=0, **options):
    process = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, timeout=1500,
                             check=False, **options)
    assert process.returncode == status, process.stdout + process.stderr
    return process


def install(folder):
    """Returns the prefix, which has been moved since the installation."""
    call("cmake", "--install", BINARY_DIR, "--prefix", folder / "first place")
    return (folder / "first place").rename(folder / "moved prefix")


def build_copy(prefix, name, folder, *cmake_options):
    """Builds a copy of the installed project `name`, as its CMakeLists.txt tells a user to."""
    project = shutil.copytree(prefix / "share" / "khamsin" / name, folder / name)
    call("cmake", "-S", project, "-B", project / "build", f"-DCMAKE_PREFIX_PATH={prefix}", *cmake_options)
    call("cmake", "--build", project / "build")
    return project


def compile_library(source, library, *options):
    call(os.environ.get("CXX", "c++"), "-std=c++17", "-shared", "-fPIC", *options, "-x", "c++", "-", "-o",
         library, input=source)
    return library
