"""--rules and --read-only without TLS. tests/security has the roles."""

import pytest
from harness import free_port, mbpoll, run

HEADER = "role,units,access,table,range\n"
GOOD = "*,1,read,holding,0-9\n"


@pytest.fixture
def rules(tmp_path):
    def write(text):
        path = tmp_path / "rules.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


def is_refused(endpoint, table, address, **options):
    result = mbpoll(endpoint, table, address, status=None, **options)
    assert result.returncode == 0 or "Illegal function" in result.stderr
    return result.returncode != 0


@pytest.mark.parametrize(
    "text",
    [
        HEADER + '*,1,read,holding,0-4\n*,"1, 3",read-write,holding,"5..9, 0x20"\n',
        '\ufeffsep=;\r\n# "Plant 2\r\nRange;Table;Note;Access;Units;Role\r\n;;;;;\r\n'
        "0 - 9;Holding;;R;1;*\r\n5-9, 32;holding;set points;R/W;1;*",
        (HEADER + "*,1,read,*,0-9\n*,*,write,holding,5-9\n*,1,w,holding,32")
        .replace(",", "\t")
        .encode("utf-16"),
    ],
    ids=["plain", "spreadsheet", "utf-16"],
)
def test_only_what_a_rule_allows_is_served(text, rules, start):
    endpoint = f"tcp::{free_port()}"
    start("ferrule", "serve", endpoint, "--rules", rules(text))
    assert not is_refused(endpoint, "holding", 5, write=[7, 8])
    assert not is_refused(endpoint, "holding", 32, write=[7])
    assert is_refused(endpoint, "holding", 4, write=[1, 2])
    assert is_refused(endpoint, "holding", 0, count=11)
    assert is_refused(endpoint, "coils", 5, write=[1])
    assert mbpoll(endpoint, "holding", 4, count=3) == [0, 7, 8]


def test_read_only_narrows_the_rules_on_a_serial_line_too(rules, start, pty_pair):
    line = pty_pair()
    text = HEADER + "*,*,read-write,holding,0-9\nOperator,*,read,*,*\noperator,1,r,coil,0"
    server = start("ferrule", "serve", f"rtu:{line.a}", "--rules", rules(text), "--read-only")
    assert "rules that name a role have no effect" in server.output
    assert 'line 4: "operator" and "Operator" are two roles' in server.output
    run("ferrule", "write", f"rtu:{line.b}", "holding:0", 5, "--unit", 0)
    assert is_refused(f"rtu:{line.b}", "holding", 0, write=[6])
    assert is_refused(f"rtu:{line.b}", "holding", 10)
    assert mbpoll(f"rtu:{line.b}", "holding", 0) == [0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "line 1: the file is empty"),
        (HEADER, "line 1: there is no rule"),
        (GOOD, 'line 1: "*" is no column'),
        ("role,units,access,table\n", "line 1: the column range is missing"),
        ("role,units,access,table,range,role\n", "line 1: the column role is there twice"),
        ("role,units,access,table,range,host\n", 'line 1: "host" is no column'),
        *(
            (HEADER + GOOD + row + "\n" + GOOD, f"line 3: {words}")
            for row, words in [
                (",1,read,holding,0", "the role cell is empty"),
                ("*,1,read,holding", "the range cell is empty"),
                ("*,1,read,holding,1,2", '"2" is in no column'),
                ("*,256,read,holding,0", "the units cell takes"),
                ("*,10-Jan,read,holding,0", "the units cell takes"),
                ("*,1,all,holding,0", "the access is read, write or read-write"),
                ("*,1,read,register,0", "the table is"),
                ("*,1,read,\x1b[2J,0", "the table is"),
                ("*,1,write,input,0", "the input table cannot be written"),
                ("*,1,read,holding,9-0", "the range cell takes"),
                ("*,1,read,holding,0-65536", "the range cell takes"),
                ("*,1,read,holding,1.000", "the range cell takes"),
                ("*,1,read,holding,5-", "the range cell takes"),
                ('*,1,read,holding,"1,000"', '"1,000" is one number or two'),
                ("*,1,read,function,128", "the range cell takes"),
                ('"Operator,1,read,holding,0', "a quote is not closed"),
                ("x" * 65 + ",1,read,holding,0", "a role has at most 64 bytes"),
                ("*,1,read,holding,0\0", "text holds no 0 byte"),
            ]
        ),
        (HEADER + GOOD * 10001, "line 10002: there are more than 10000 rules"),
        (HEADER.encode() + b"Pr\xfcfer,1,read,holding,0", "line 2: this is not UTF-8"),
    ],
    ids=lambda value: ascii(value[-30:]),
)
def test_a_wrong_file_is_refused_whole_by_line(text, words, rules, tmp_path):
    ends = (f"tcp::{free_port()}", f"rtu:{tmp_path}/absent")
    result = run("ferrule", "bridge", *ends, "--rules", rules(text), status=2)
    assert f"rules.csv: {words}" in result.stderr
    assert "\x1b" not in result.stderr
    assert result.stdout == ""
