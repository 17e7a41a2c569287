import numpy as np
import pytest

from qsymm.errors import InputError
from qsymm.formats.counts.files import read_counts
from qsymm.formats.counts.normalise import normalise_counts
from qsymm.support.shots import counts_to_bits


@pytest.mark.parametrize(
    "text",
    [
        '{"001": 30, "110": 10}',
        '{"001": 20, "110": 10, "001": 10}',
        '{"001": "30", "110": "10"}',
        '{"backend": "x", "counts": {"0x1": 30, "0x6": 10}}',
        '{"results": [{"shots": 40, "data": {"counts": {"0x1": 30, "0x6": 10}}}]}',
        '[{"001": 0.75, "110": 0.25}]',
        '[["001", 30], ["110", 10]]',
        "counts = {'0 01': 30, '1 10': 10,}  # from the lab",
        "Run of 3 May\nCounter({np.str_('001'): np.int64(30), '110': 10})",
        "{1: 0.75, 6: 0.25}",
        "{(1, 0, 0): 30, (0, 1, 1): 10}",
        "001,30\n110,10",
        "001,20\n110,10\n001,10",
        'Counts of run 5\n\n"bitstring","count"\n"001","30"\n,\n="110",10\n',
        "count,outcome\n30,1\n10,6",
        ",bitstring,count\n0,001,30\n1,110,10",
        "sep=;\nstate;probability\n001;0,75\n110;0,25",
        "outcome,count,probability,note\n001,30,0.75,most\n110,10,0.25,",
        "0 01 30\n1 10 10",
        "001: 30\n110: 10",
        "     30 001\n     10 110",
        "circuit,outcome,count\na,001,30\na,110,10",
        "001\n" * 30 + "110\n" * 10,
    ],
)
def test_every_form_gives_the_same_counts(saved, text):
    counts = normalise_counts(read_counts(saved(text)), {"a": 3}, shots=40)
    assert counts == {"a": {"001": 30, "110": 10}}


def test_several_circuits_keep_their_names_or_their_order(saved):
    tables = [{"0": 1}, {"11": 2}]
    assert read_counts(saved(str(tables))) == tables
    assert read_counts(saved('{"b": {"0": 1}, "a": {"11": 2}}')) == {"b": {"0": 1}, "a": {"11": 2}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": {"0": 1}, "a": {"1": 1}}', "'a' appears twice"),
        ('{"counts": {"0": 1}, "counts": {"1": 1}}', "appears 2 times"),
        ('{"0": 5, "0": -2}', "repeated, with a negative"),
        ('{"00": 1,\n"11": }', "line 2"),
        ('{"00": 1}\n{"11": 1}', "line 2: .* expected the end"),
        ('{"00": null}', "count of '00'"),
        ("[1, 2, 3]", "holds no counts"),
        ("outcome,count", "holds no data"),
        ("0O1,5\n110,7", "line 1: '0O1'"),
        ("001,many\n110,7", "line 1: 'many'"),
        ("001,5\n1.1E+17,7", "line 2: .* as text"),
        ("001,5\n#VALUE!,7", "line 2"),
        ("001,5\n110", "line 2: .* alike"),
        ("outcome,count\n001,\n110,", "line 2: '001,' has no count"),
        ("001,0,5\n110,0,5", "line 1: .* 3 field"),
        ("001;1.000\n110;24", "line 1: 1.000 is ambiguous"),
        ("00 11\n01 10", "one more register"),
        ("30,101\n25,110", "which column"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_counts(saved(text))


def test_a_file_is_never_evaluated(saved, tmp_path):
    mark = tmp_path / "mark"
    with pytest.raises(InputError, match="found 'open'"):
        read_counts(saved(f"{{'0': open({str(mark)!r}, 'w').write('x')}}"))
    assert not mark.exists()


@pytest.mark.parametrize(
    ("name", "n", "hidden", "score"),
    [
        ("IonQForte", 4, 4, 0.81),
        ("IonQForte", 9, 9, 0.57),
        ("IonQForte", 14, 14, 0.37),
        ("IBMBrisbaneSimple", 6, 1, 0.93),
        ("IonQAria", 3, 3, 0.87),
        ("IBMBrisbane", 3, 3, 0.89),
        ("IBMOsakaPostUpdate", 5, 5, 0.02),
    ],
)
def test_device_counts_give_the_published_scores(public_data, name, n, hidden, score):
    data = read_counts(public_data / "hardware" / f"simon_{name}_n{n}i1.txt")
    counts = normalise_counts(data, {"a": 2 * n}, shots=8192)["a"]
    parities = counts_to_bits(counts, np.random.default_rng(0))[:, :hidden].sum(axis=1) % 2
    assert abs(1 - 2 * parities.mean()) == pytest.approx(score, abs=0.02)
