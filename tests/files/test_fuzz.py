"""Whatever the bytes, the reader gives a table or an InputError."""

from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from simwidgets import InputError
from simwidgets.files import load_table
from tests.files.saving import WAYS

ROWS = [["Harbor"], [], ["rule", "wait"], ["é", 1.5], ["=1", 2], ["Total", 3.5]]
SAMPLES = [path.read_bytes() for path in sorted(Path(__file__).with_name("exports").iterdir())]
SAMPLES += [save(ROWS) for save in WAYS.values()]
PIECES = [
    *',,,;;\t|\n\n\n\n\r""\'  .-#()%\0é',
    *("  ", "# ", "1", "0", "2.5", "1,234", "1e999", "inf", "nan", "9" * 30, "x", "wait", "NA"),
    *("Total", "mean", "sd", "min", "true", "---", "sep=", "31/01/2024", "[run number]"),
    *("[final value]", "[final]", "[reporter]", "Scenario", "Replication", "this.SimTime"),
]
pieces = st.lists(st.sampled_from(PIECES), max_size=40).map(lambda each: "".join(each).encode())
options = st.fixed_dictionaries(
    {},
    optional={
        "header": st.sampled_from([False, 1, 3]),
        "separator": st.sampled_from(",; "),
        "decimal": st.sampled_from(".,"),
        "sheet": st.sampled_from([1, 2, "scalars"]),
    },
)


@st.composite
def spoiled(draw, samples):
    content = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        patch = draw(st.binary(max_size=4) | st.sampled_from(PIECES).map(str.encode))
        content = (
            content[:start] + patch + content[start + draw(st.sampled_from([len(patch), 40])) :]
        )
    return content


def check(content, **options):
    try:
        frame = load_table(content, **options).frame
    except InputError as error:
        assert str(error).startswith("Can't read the file.")
    else:
        assert not frame.empty
        assert frame.columns.is_unique


@settings(max_examples=400)
@given(pieces | st.binary(max_size=40), st.just({}) | options)
def test_any_text_gives_a_table_or_an_input_error(content, options):
    check(content, **options)


@settings(max_examples=300)
@given(spoiled(SAMPLES))
def test_a_spoiled_file_gives_a_table_or_an_input_error(content):
    check(content)
