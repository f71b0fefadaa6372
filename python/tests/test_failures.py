"""Errors, warnings, limits and interruptions."""

import pickle
import threading

import pyarrow
import pytest

import denoto

ENDLESS = 'denoto.summary("while x > 1 do x := x % 2 * (3 * x + 1) + x / 2", ranges=range(2**40))'


def test_an_error_has_its_place():
    with pytest.raises(denoto.Error) as caught:
        denoto.run("x := 1;\ny := ) 2")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.kind, error.file, error.line, error.column) == ("input", "<program>", 2, 6)
    assert str(error).startswith(f"error: {error.message}\n --> <program>:2:6")


def test_deep_nesting_is_an_error():
    with pytest.raises(denoto.Error):
        denoto.run("x := " + "(" * 100_000)


@pytest.mark.parametrize(
    "options",
    [
        {"ints": "u99"},
        {"engine": "fast"},
        {"method": "best"},
        {"isa": "best"},
        {"division": "up"},
        {"missing": "drop"},
        {"only": ["fine"]},
        {"only": []},
        {"only": "error", "direct": True},
        {"select": ["z"]},
        {"limit": -1},
        {"jobs": 0},
        {"decimals": 10},
        {"timeout": float("nan")},
        {"max_memory": "lots"},
        {"fill": {"x": 0}},
        {"ranges": {"z": 1}},
    ],
)
def test_a_bad_value_is_an_error(options):
    with pytest.raises(denoto.Error):
        denoto.run("x := 1", **options)


@pytest.mark.parametrize(
    "options",
    [
        {"fule": 1},
        {"post": "x"},
        {"fuel": "1"},
        {"ints": 8},
        {"select": [1]},
        {"ranges": {"x": None}},
    ],
)
def test_a_bad_keyword_or_type_is_a_type_error(options):
    with pytest.raises(TypeError):
        denoto.run("x := 1", **options)


def test_a_note_blames_the_caller():
    with pytest.warns(denoto.DenotoNote, match="ranges=") as caught:
        denoto.run("y := x")
    assert [each.filename for each in caught] == [__file__]
    assert len(denoto.run("y := x", quiet=True)) == 1


def test_limits_stop_a_runaway_call():
    with pytest.raises(denoto.Error, match="timeout=") as late:
        denoto.summary("y := x * x % 7", ranges=range(2**31), timeout=0.05, method="semi-naive")
    with pytest.raises(denoto.Error, match="max_memory=") as large:
        denoto.run("y := x", ranges=range(2**40), max_memory="20MB")
    assert (late.value.kind, large.value.kind) == ("timeout", "memory")


def stream(batches):
    return pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"x": pyarrow.int64()}), batches)


def test_a_stream_that_fails_gives_no_rows():
    def batches():
        yield pyarrow.record_batch({"x": [1]})
        raise OSError("the disk is gone")

    with pytest.raises(denoto.Error, match="the disk is gone"):
        denoto.run("y := x", table=stream(batches()))


def test_calls_overlap_and_streams_may_call_back():
    both_are_reading = threading.Barrier(2, timeout=60)
    found = []

    def batches():
        both_are_reading.wait()
        yield denoto.run("skip; x := x", ranges=range(3), select="x").to_arrow().to_batches()[0]

    def call():
        found.append(denoto.run("y := x + 1", table=stream(batches())).to_dict()["y'"])

    other = threading.Thread(target=call)
    other.start()
    call()
    other.join()
    assert found == [[1, 2, 3]] * 2


@pytest.mark.parametrize(
    "call",
    [
        ENDLESS,
        'denoto.datalog(".decl n(x: number) .output n n(0). n(x + 1) :- n(x).", quiet=True)',
        'denoto.run("y := x", table=stuck)',
    ],
)
def test_ctrl_c_interrupts(script, call):
    code = f"""
        import denoto, pyarrow, signal, threading
        schema = pyarrow.schema({{"x": pyarrow.int64()}})
        stuck = pyarrow.RecordBatchReader.from_batches(schema, iter(threading.Event().wait, None))
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(denoto.run("x := 7").to_dict()["x'"])
    """
    assert script(code) == "[7]\n"
