"""Files that the loader must refuse. Set DISCRIM_FUZZ_CASES for a longer run of the seeded fuzzing."""

import hashlib
import io
import json
import os
import random
import sys
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import discrim
from child import run_child
from discrim import DataError, DiscrimError
from saved.samples import version_2_models

CASES = int(os.environ.get("DISCRIM_FUZZ_CASES", "200"))
FILES = {path.stem: path.read_bytes() for path in sorted(Path(__file__).with_name("version1").iterdir())}
FILES |= {
    f"{path.stem} 2": path.read_bytes() for path in sorted(Path(__file__).with_name("version2").iterdir())
}
ODD_VALUES = [
    *(None, True, 0, 1, -1, 2, 2**31, 10**400, 0.5, 1e308, float("nan"), "", "x", "lda", "knn", "Dice"),
    *("nearest", "array", "object", "category", [], [1], [[]], ["a", "a"], ["a", "b", "c"], [0, 0], {}),
    *({"tuple": [1]}, {"float": "nan"}, {"decimal": "sNaN"}, {"interval": [1, 2, "both"]}, {"date": 3}),
    *({"timestamp": ["2020", "s", "../x"]}, {"period": [2**62, "Q"]}, {"timedelta": [1, "Y"]}),
]


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members, sealed=True):
    """With `sealed`, the checksums are made anew, so that only the loader's other checks stand in the way."""
    if sealed:
        names = [name for name in members if name != "sha256.txt"]
        sums = "".join(f"{hashlib.sha256(members[name]).hexdigest()}  {name}\n" for name in names)
        members = members | {"sha256.txt": sums}
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def with_header(method, /, **entries):
    members = members_of(FILES[method])
    return members | {"header.json": json.dumps(json.loads(members["header.json"]) | entries).encode()}


def load(content):
    return discrim.load(io.BytesIO(content))


def test_resealing_alone_does_no_harm():
    assert str(load(zipped(with_header("lda", later="an entry that is not known")))) == str(
        load(FILES["lda"])
    )


def test_a_file_cut_short_is_refused():
    content = FILES["lda-norows"]
    for length in range(4, len(content), 7):
        with pytest.raises(DataError, match="cut short"):
            load(content[:length])


@pytest.mark.parametrize(
    "members",
    [
        members_of(FILES["lda"]) | {"priors.npy": npy(np.array([0.5, 0.3, 0.2]))},
        {name: content for name, content in members_of(FILES["qda"]).items() if name != "costs.npy"},
        with_header("lda", command="qda"),
    ],
)
def test_an_altered_file_is_refused(members):
    with pytest.raises(DataError, match=r"altered \(its checksums do not match\)"):
        load(zipped(members, sealed=False))


def test_a_newer_file_is_refused_whatever_else_it_holds():
    with pytest.raises(DataError, match=r"format version 3.*upgrade discrim"):
        load(zipped({"header.json": b'{"format": "discrim model", "version": 3}'}, sealed=False))


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", npy(np.ones(3)), zipped({"a.npy": npy(np.ones(3))})])
def test_another_kind_of_file_is_refused(content):
    with pytest.raises(DataError, match="is not a saved model"):
        load(content)


def test_a_pickle_in_the_file_is_never_run(tmp_path):
    class Folder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    with pytest.raises(DataError, match="type of the array 'priors'"):
        load(zipped(members_of(FILES["lda"]) | {"priors.npy": npy(np.array([Folder()] * 3))}))
    assert not (tmp_path / "made").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_huge_claims_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    head = io.BytesIO()
    np.lib.format.write_array_header_1_0(head, {"descr": "<f8", "fortran_order": False, "shape": (10**10, 2)})
    (tmp_path / "1").write_bytes(zipped(members_of(FILES["knn"]) | {"x.npy": head.getvalue()}))

    with zipfile.ZipFile(tmp_path / "2", "w") as archive:
        for name, content in members_of(FILES["knn"]).items():
            archive.writestr(name, content)
        archive.getinfo("x.npy").file_size = archive.getinfo("x.npy").compress_size = 16 * 10**10

    with (
        zipfile.ZipFile(tmp_path / "3", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("header.json", "w") as member,
    ):
        for _ in range(2**9):
            member.write(bytes(2**20))

    wide = with_header(
        "knn-norows",
        terms=[{"column": f"v{j}"} for j in range(9000)],
        method={"k": 1, "measure": "L2", "s2d": "standard", "mahalanobis": True},
    )
    arrays = {
        "x.npy": npy(np.eye(6, 9000)),
        "codes.npy": npy(np.arange(6) % 3),
        "weights.npy": npy(np.ones(6)),
    }
    (tmp_path / "4").write_bytes(zipped(wide | arrays))

    factor = {"column": "f" * 10**6, "labels": list(range(1000)), "declared": [], "ordered": False, "base": 0}
    (tmp_path / "5").write_bytes(zipped(with_header("lda", terms=[factor])))
    (tmp_path / "6").write_bytes(zipped({"header.json": b"[" * 10**6}))

    said = run_child(
        f"""
        import resource, time
        from discrim import DataError, load

        size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + 2**27,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 5,) * 2)
        for name in "123456":
            try:
                load({str(tmp_path)!r} + "/" + name)
            except DataError as error:
                print(error)
        """
    )
    reasons = [
        "shape (10000000000, 2)",
        "size of its members",
        "compressed",
        "'mahalanobis'",
        "names",
        "damaged",
    ]
    for reason, line in zip(reasons, said.splitlines(), strict=True):
        assert reason in line


def scrambled(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 3])):
        start = rng.choice([rng.randrange(len(content)), max(len(content) - rng.randrange(1, 900), 0)])
        length = rng.choice([1, 1, 4])
        content[start : start + length] = rng.choice([rng.randbytes(length), b"\xff" * length, b"\0", b"9"])
    return bytes(content)


def test_fuzz_of_bytes_never_gives_another_model():
    for seed in range(3 * CASES):
        rng = random.Random(seed)
        content = rng.choice(list(FILES.values()))
        try:
            model = load(scrambled(content, rng))
        except DataError:
            continue
        # Only bytes that carry nothing, such as a member's date, can have changed.
        assert model.to_json() == load(content).to_json(), seed


def places_in(tree):
    for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from places_in(tree[key])


def forged(members, rng):
    name = rng.choice(["header.json"] * len(members) + [name for name in members if name.endswith(".npy")])
    if rng.random() < 0.1:
        return members | {name: scrambled(members[name][:128], rng) + members[name][128:]}
    if name == "header.json":
        header = json.loads(members[name])
        holder, key = rng.choice(list(places_in(header)))
        holder[key] = rng.choice(ODD_VALUES)
        if rng.random() < 0.1:
            del holder[key]
        return members | {name: json.dumps(header).encode()}
    array = np.load(io.BytesIO(members[name]))
    change = rng.randrange(4)
    if change == 0:
        return {other: content for other, content in members.items() if other != name}
    if change == 1:
        array = rng.choice([array[:0], array[1:], array.T, array[::-1], array[None], np.zeros_like(array)])
    elif change == 2:
        array = array.astype(rng.choice(["?", "i1", "u8", "f2", ">f8", "g", "c16", "S3", "M8[D]", "m8[s]"]))
    elif array.size:
        value = np.array(rng.choice([0, -1, 1e-300, 3, 1e9, 1e15, 1e150, 1e308, np.inf, np.nan]))
        array.flat[rng.randrange(array.size)] = value.astype(array.dtype)
    return members | {name: npy(array)}


def test_fuzz_of_forged_files_gives_a_refusal_or_a_model_that_works():
    frame, loaded = version_2_models()[0], 0
    for seed in range(CASES):
        rng = random.Random(seed)
        # Numbers that are valid but absurd may overflow.
        with warnings.catch_warnings(action="ignore"), suppress(DiscrimError):
            model = load(zipped(forged(members_of(rng.choice(list(FILES.values()))), rng)))
            loaded += 1
            assert len(model.predict(frame)) == len(frame), seed
            model.to_json()
            str(model.estat.list(id="id", where="id > 9", looclass=model.e["subcmd"] != "logistic"))
            model.predict()
    assert CASES / 20 < loaded < CASES / 2
