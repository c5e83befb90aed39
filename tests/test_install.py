"""Installs libdiscrim to a temporary prefix, and uses it from outside through pkg-config and CMake."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

from child import run_child

ROOT = Path(__file__).parents[1]
IMSL_NAMES = {
    *("nnbrd", "dnnbrd", "n2brd", "dn2brd", "quadt", "dquadt", "q2adt", "dq2adt"),
    *("nghbr", "dnghbr", "n2hbr", "dn2hbr", "erset", "iercd", "n1rty", "umach"),
    *("dscrm", "ddscrm", "d2crm", "dd2crm", "dmscr", "ddmscr", "d2scr", "dd2scr", "iwkin", "iwkcin"),
    *("amach", "dmach", "ifnan", "difnan", "wrrrn", "dwrrrn", "wrirn", "gdata", "dgdata"),
}
C_NAMES = set(re.findall(r"^\w+ (discrim_\w+)\(", (ROOT / "fortran/c/discrim.h").read_text(), re.MULTILINE))
CASTINGS = ROOT / "examples/batch.dat"
STRICT_C = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
LINKINGS = ["shared", "static"]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="static linking and nm's options are Linux's")


def run(*command, stdin=None, cwd=None, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    done = subprocess.run(
        command, input=stdin, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@dataclass
class Installation:
    prefix: Path
    fortran: list[str]
    c: list[str]

    def build(self, source, linking="shared"):
        """The program, linked as the migration page says."""
        static = linking == "static"
        flags = run(
            "pkg-config", "--cflags", "--libs", *["--static"] * static, "discrim",
            PKG_CONFIG_PATH=str(self.prefix / "lib/pkgconfig"),
        )  # fmt: skip
        compiler = [*self.c, *STRICT_C] if source.suffix == ".c" else self.fortran
        run(*compiler, *["-static"] * static, source.name, *shlex.split(flags), cwd=source.parent)
        program = source.parent / "a.out"
        assert ("libdiscrim.so" in run("readelf", "--dynamic", program)) != static
        return program


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Staged, with discrim.pc told of the move, so that a built tree need not be reconfigured."""
    scratch = tmp_path_factory.mktemp("install")
    build = Path(os.environ.get("DISCRIM_LIBRARY_BUILD", scratch / "build"))
    if not build.exists():
        run("meson", "setup", build, ROOT, "-Doptimization=0")
        run("meson", "compile", "-C", build, "discrim:shared_library", "module_files")
    run("meson", "install", "-C", build, "--no-rebuild", "--destdir", scratch / "stage")

    (pc_file,) = (scratch / "stage").rglob("discrim.pc")
    prefix = pc_file.parents[2]
    first, *rest = pc_file.read_text().splitlines(keepends=True)
    assert first.startswith("prefix=")
    pc_file.write_text("".join([f"prefix={prefix}\n", *rest]))
    compilers = json.loads((build / "meson-info/intro-compilers.json").read_text())
    return Installation(prefix, *(compilers["host"][language]["exelist"] for language in ("fortran", "c")))


def blocks_of(page):
    """The page's last block of code in each language."""
    return dict(re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL))


def example(name, folder):
    return Path(shutil.copy(ROOT / "examples" / name, folder))


@pytest.mark.parametrize("linking", LINKINGS)
def test_the_fortran_90_example_prints_the_manuals_table(installed, linking, tmp_path):
    lines = run(installed.build(example("iris.f90", tmp_path), linking)).splitlines()
    assert [line.split()[1:] for line in lines[3:6]] == [
        ["50", "0", "0", "0"],
        ["0", "47", "3", "0"],
        ["0", "2", "48", "0"],
    ]
    assert lines[-1].startswith("145 of 150")


def castings():
    rows = np.loadtxt(CASTINGS, skiprows=2)
    return rows[rows[:, 4] > 0], rows[rows[:, 4] == 0]


def graded_by_scikit_learn():
    """For each new casting: its serial number, its nearest neighbour's, its grade and its posteriors."""
    known, new = castings()
    rule = KNeighborsClassifier(5).fit(known[:, 1:4], known[:, 4])
    prob = rule.predict_proba(new[:, 1:4])
    grade = np.where(prob.max(axis=1) < 0.7, 4, prob.argmax(axis=1) + 1)
    nearest = rule.kneighbors(new[:, 1:4], 1, return_distance=False)
    return np.column_stack([new[:, 0], known[nearest, 0], grade, prob])


def graded_by(program):
    output = run(program, stdin=CASTINGS.read_text())
    return np.loadtxt(output.split("Posteriors")[1].splitlines())


@pytest.mark.parametrize("linking", LINKINGS)
def test_the_fortran_77_example_agrees_with_scikit_learn(installed, linking, tmp_path):
    printed = graded_by(installed.build(example("batch.f", tmp_path), linking))
    np.testing.assert_allclose(printed, np.delete(graded_by_scikit_learn(), 1, axis=1))


@pytest.mark.parametrize("linking", LINKINGS)
def test_the_c_example_agrees_with_scikit_learn(installed, linking, tmp_path):
    printed = graded_by(installed.build(example("batch.c", tmp_path), linking))
    np.testing.assert_allclose(printed, graded_by_scikit_learn())


def test_from_c_the_library_neither_prints_nor_stops(installed, tmp_path):
    program = installed.build(example("batch.c", tmp_path))
    no_neighbours = CASTINGS.read_text().replace("24 4 3 5", "24 4 3 0")
    done = subprocess.run(program, input=no_neighbours, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "batch: K = 0: it must be at least 1.\n")


def test_the_c_pages_programs_print_what_the_page_shows(installed, tmp_path):
    programs = re.findall(r"```c\n(.*?)```\s*```text\n(.*?)```", (ROOT / "docs/c.md").read_text(), re.DOTALL)
    assert programs
    for source, output in programs:
        (tmp_path / "page.c").write_text(source)
        assert run(installed.build(tmp_path / "page.c")) == output


def built_by_cmake(installed, folder, lists):
    (folder / "CMakeLists.txt").write_text(lists)
    compilers = {"CC": shlex.join(installed.c), "FC": shlex.join(installed.fortran)}
    run("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={installed.prefix}", cwd=folder, **compilers)
    run("cmake", "--build", "build", cwd=folder)
    return folder / "build/batch"


@pytest.mark.parametrize("target", ["discrim::discrim", "discrim::static"])
def test_cmake_builds_the_c_example_as_the_c_page_says(installed, target, tmp_path):
    example("batch.c", tmp_path)
    lists = blocks_of("docs/c.md")["cmake"].replace("discrim::discrim", target)
    program = built_by_cmake(installed, tmp_path, lists)
    assert ("libdiscrim.so" in run("readelf", "--dynamic", program)) == (target == "discrim::discrim")
    np.testing.assert_allclose(graded_by(program), graded_by_scikit_learn())


def test_cmake_finds_the_fortran_modules(installed, tmp_path):
    example("iris.f90", tmp_path)
    lists = blocks_of("docs/c.md")["cmake"].replace("batch C", "batch Fortran").replace("batch.c", "iris.f90")
    assert "145 of 150" in run(built_by_cmake(installed, tmp_path, lists))


def test_cmake_refuses_a_request_for_a_later_version(installed, tmp_path):
    example("batch.c", tmp_path)
    with pytest.raises(AssertionError, match="requested version"):
        built_by_cmake(
            installed, tmp_path, blocks_of("docs/c.md")["cmake"].replace("discrim 0.1", "discrim 99")
        )


def test_the_shared_library_exports_the_calls_of_the_c_header(installed):
    listing = run(
        "nm", "--dynamic", "--defined-only", "--format=just-symbols", installed.prefix / "lib/libdiscrim.so"
    )
    assert {name for name in listing.split() if name.startswith("discrim_")} == C_NAMES


@pytest.mark.parametrize(
    ("library", "table"), [("libdiscrim.so", "--dynamic"), ("libdiscrim.a", "--extern-only")]
)
def test_only_imsls_names_and_our_own_are_exported(installed, library, table):
    listing = run("nm", table, "--defined-only", "--format=just-symbols", installed.prefix / "lib" / library)
    foreign = {name for name in listing.split() if not name.lstrip("_").startswith("discrim_")}
    assert foreign == {f"{name}_" for name in IMSL_NAMES}


def test_every_module_and_include_is_usable(installed, tmp_path):
    routines = "nnbrd quadt nghbr gdata wrrrn wrirn amach dmach ifnan erset iercd n1rty umach"
    routines += " dscrm dmscr iwkin iwkcin"
    modules = [f"{name}_int" for name in routines.split()]
    modules += ["imsl_libraries", "numerical_libraries", "imsl", "imslf90"]
    modules += ["msimsl", "msimslss", "msimslsd", "msimslms", "msimslmd"]
    includes = ["fnl_shared", "fnl_static", "fnl_shared_imsl", "f90_static", "f90_dll", "f90_dll_smp"]
    statements = [f"include 'link_{name}.h'" for name in includes] + [f"use {name}" for name in modules]
    statements += [
        "real x(150, 5)",
        "common /worksp/ rwksp(5000)",
        "call iwkin(5000)",
        "call gdata(3, x, n, m)",
        "call wrirn(' ', [n, m, iercd()], 1, 3, 1)",
        "end",
    ]
    for name in ("fixed.f", "free.f90", "preprocessed.F90"):
        first = '#include "link_fnl_shared.h"\n' if name.endswith("F90") else ""
        (tmp_path / name).write_text(first + "".join(f"      {line}\n" for line in statements))
        assert run(installed.build(tmp_path / name)).split()[-3:] == ["150", "5", "0"]


@pytest.mark.parametrize("linking", LINKINGS)
def test_the_dscrm_pages_program_prints_what_the_page_shows(installed, linking, tmp_path):
    page = (ROOT / "docs/dscrm.md").read_text()
    program, printed = re.search(r"^(program .*?)^```\n\n```text\n(.*?)^```", page, re.M | re.S).groups()
    (tmp_path / "species.f90").write_text(program)
    assert run(installed.build(tmp_path / "species.f90", linking)) == printed


@pytest.mark.parametrize(
    ("option", "first", "nan"),
    [
        ("-fno-automatic", "logical ifnan", "amach(6)"),
        ("-fsecond-underscore", "logical ifnan", "amach(6)"),
        ("-ff2c", "use imsl", "real(dmach(6))"),
        ("-fno-underscoring", "use imsl", "amach(6)"),
    ],
)
def test_old_compiler_options_work_as_the_migration_page_says(installed, option, first, nan, tmp_path):
    prefix, compiler, *others = vars(installed).values()
    (tmp_path / "old.f90").write_text(f"{first}\nprint *, ifnan({nan}), ifnan(1.0), iercd()\nend\n")
    program = Installation(prefix, [*compiler, option], *others).build(tmp_path / "old.f90")
    assert run(program).split() == ["T", "F", "0"]


@pytest.mark.parametrize("linking", LINKINGS)
def test_a_program_may_bring_its_own_support_routine(installed, linking, tmp_path):
    source = example("batch.f", tmp_path)
    own = ["SUBROUTINE WRIRN (TITLE, M, N, IA, LDA, IT)", "CHARACTER*(*) TITLE", "INTEGER IA(*)"]
    own += ["PRINT '(A,I2)', 'MY OWN', IA(1)", "END"]
    source.write_text(source.read_text() + "".join(f"      {line}\n" for line in own))
    output = run(installed.build(source, linking), stdin=CASTINGS.read_text())
    assert "MY OWN 8" in output
    assert "Known by assigned grade" in output


def test_the_readmes_program_prints_what_the_readme_shows(installed, tmp_path):
    blocks = blocks_of("README.md")
    (tmp_path / "flowers.f90").write_text(blocks["fortran"])
    assert run(installed.build(tmp_path / "flowers.f90")) == blocks["text"]


@pytest.mark.parametrize("page", ["README.md", "docs/migration.md", "docs/c.md"])
def test_the_link_lines_work_as_the_pages_have_them(installed, page, tmp_path):
    """The library is installed already, so that line is passed over."""
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    lines = [line for block in blocks if "pkg-config" in block for line in block.splitlines()]
    (tmp_path / ".local").symlink_to(installed.prefix)
    (tmp_path / "flowers.f90").write_text(blocks_of("README.md")["fortran"])
    example("batch.c", tmp_path)
    example("batch.f", tmp_path).rename(tmp_path / "old.f")
    script = "\n".join(line for line in lines if not line.startswith("make install"))
    run("bash", "-ec", script, cwd=tmp_path, HOME=str(tmp_path))
    assert (tmp_path / "a.out").exists()


def test_pitfall_10_offsets_into_x_and_prob_may_pass_32_bits(installed, tmp_path):
    """The arrays are sparse files, of which only the first rows of each column are ever touched."""
    printed = run_child(
        f"""
        import ctypes
        import numpy as np
        from discrim import datasets

        long = 2**30 + 1
        x, prob = (np.memmap(f"{tmp_path}/{{n}}", "f4", "w+", shape=(long, n), order="F") for n in (5, 3))
        iris = datasets.iris()
        x[:150] = np.column_stack([iris.iloc[:, :4], iris.iris.cat.codes + 1])
        whole, real = (lambda values: np.array(values, "i4")), (lambda values: np.array(values, "f4"))
        iclass, table = whole([0] * 150), real([0] * 12)
        arguments = [
            *map(whole, (150, 4, 5)), x, *map(whole, (long, 5, [1, 2, 3, 4], 5, 3, 150, 0, 0)),
            *map(real, ([-1] * 3, 0.1, [0] * 150)), *map(whole, ([0] * 150, [0] * 3)),
            iclass, prob, whole(long), table, whole(3),
        ]
        library = ctypes.CDLL("{installed.prefix}/lib/libdiscrim.so")
        library.nnbrd_(*(ctypes.c_void_p(array.ctypes.data) for array in arguments))
        assert (prob[:150].argmax(axis=1) + 1 == iclass).all()
        print(table[::4], (x[:150, 4] == iclass).sum())
        """
    )
    for sparse in tmp_path.iterdir():
        sparse.unlink()
    assert printed == "[50. 47. 48.] 145"
