import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import hetsnet_env as hn
from hetsnet_env.readers import files

TABLE = b"A,B\n-85,-75\n-65,-95\n"
ENTITIES = '<!DOCTYPE kml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(member):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        info = tarfile.TarInfo("./data/t.csv")
        info.size = len(member)
        archive.addfile(info, io.BytesIO(member))
    return content.getvalue()


def workbook():
    book = openpyxl.Workbook()
    for line in TABLE.decode().split():
        book.active.append(line.split(","))
    book.save(content := io.BytesIO())
    return content.getvalue()


PACKED = {
    "t.csv.gz": gzip.compress(TABLE),
    "t.csv.bz2": bz2.compress(TABLE),
    "t.csv.xz": lzma.compress(TABLE),
    "t.tar.gz": tarred(TABLE),
    "mac.zip": zipped({"d/t.csv": TABLE, "__MACOSX/d/._t.csv": "x", "d/README.txt": "x", "d/map.png": "x"}),
    "book.zip": zipped({"t.xlsx": workbook()}),
    "twice.zip": zipped({"t.csv.gz": gzip.compress(TABLE)}),
}


@pytest.mark.parametrize("name", PACKED)
def test_a_packed_table_reads_like_a_bare_one_and_a_cut_one_is_named(write, name):
    np.testing.assert_allclose(hn.read_rss(write(name, PACKED[name])).gains, [[10, 100], [1000, 1]])
    with pytest.raises(hn.InputError, match=name):
        hn.read_rss(write(name, PACKED[name][: len(PACKED[name]) // 2]))


def test_several_members_need_a_choice(write):
    path = write("t.zip", zipped({"a/one.csv": TABLE, "two.xlsx": workbook()}))
    with pytest.raises(hn.InputError, match=r"as in t\.zip:a/one\.csv"):
        hn.read_rss(path)
    assert [hn.read_rss(f"{path}:{part}").num_sbs for part in ("a/one.csv", "one.csv", "two.xlsx:Sheet")] == [
        2
    ] * 3


def test_unpacked_size_is_bounded(write, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_EXPANDED_BYTES", 2**20)
    zeros = np.zeros((500, 500))
    savemat(tmp_path / "g.mat", {"net": {"G": zeros}}, do_compression=True)
    np.savez_compressed(tmp_path / "g.npz", G=zeros)
    write("g.txt", "# name: G\n# type: sparse matrix\n# nnz: 0\n# rows: 500\n# columns: 500\n")
    write("g.gz", gzip.compress(bytes(2**20), 1) * (files.MAX_FILE_BYTES // 2**20 + 1))
    for name in ("g.mat", "g.npz", "g.txt", "g.gz"):
        with pytest.raises(hn.InputError, match="past the limit"):
            hn.read_gains(tmp_path / name)


def test_nesting_is_bounded(write, tmp_path):
    packed, struct = TABLE, np.eye(2)
    for _ in range(70):
        packed, struct = gzip.compress(packed), {"s": struct}
    savemat(tmp_path / "g.mat", struct)
    for options in (
        {"rss": write("t.gz", packed)},
        {"gains": tmp_path / "g.mat"},
        {"gains": write("g.txt", "# name: s\n# type: scalar struct\n# length: 1\n" * 70)},
        {"sites": write("s.kml", "<kml>" + "<Folder>" * 70)},
        {"sites": write("s.geojson", '{"features":' + "[" * 200_000)},
    ):
        with pytest.raises(hn.InputError, match="nested past the limit"):
            hn.make_scenario(**options)


def test_xml_entities_are_refused(write):
    book = zipfile.ZipFile(io.BytesIO(workbook()))
    members = {name: book.read(name) for name in book.namelist()}
    members["xl/worksheets/sheet1.xml"] = ENTITIES.encode() + members["xl/worksheets/sheet1.xml"]
    for options in (
        {"rss": write("t.xlsx", zipped(members))},
        {"sites": write("s.kml", f"{ENTITIES}<kml>&b;</kml>")},
    ):
        with pytest.raises(hn.InputError, match="XML entities"):
            hn.make_scenario(**options)
