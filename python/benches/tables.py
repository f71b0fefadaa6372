"""Times the tax rule on a large table: file to file beside DuckDB, and on a frame in memory.

Each contender gets one thread, and the best of three runs counts. It needs duckdb and pyarrow.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import pyarrow.parquet

import denoto

RULE = Path(__file__).parents[2] / "programs" / "tax" / "rule.imp"
COLUMNS = ["id", "reference", "filed", "due=tax'", "band=band'", "outcome"]

RETURNS = """
select n as id,
       'return no. ' || hash(n, 'r') % 1000 as reference,
       date '2020-01-01' + (hash(n, 'f') % 2000)::int as filed,
       ((hash(n, 'i') % 15000000)::bigint * 0.01)::decimal(12, 2) as income,
       hash(n, 'm') % 3 = 0 as married,
       ['north', 'south', 'east', 'west'][1 + (hash(n, 'g') % 4)::int] as region,
       case when n % 10 > 0 then (hash(n, 'c') % 4)::int end as children
from range({rows}) as numbers(n)
"""

THE_RULE_IN_SQL = """
select id, reference, filed, tax::decimal(12, 2) as due,
       case when tax > 10000 then 'high' when tax <= 10000 then 'low' end as band,
       case when tax is null then 'missing' else 'ok' end as outcome
from (
    select *,
           case when children is not null then greatest(income - children * 1250.5, 0) end as base,
           round(base * case region when 'north' then 0.19 else 0.23 end, 2) as full_tax,
           case when married then round(full_tax * 0.5, 2) else full_tax end as tax
    from {source}
)
"""


def best_seconds(work: Callable[[], object]) -> float:
    def seconds() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(seconds() for _ in range(3))


def scan(path: Path, money: str) -> str:
    """DuckDB would read money in CSV as floats."""
    if path.suffix == ".csv":
        return f"read_csv('{path}', types={{'{money}': 'decimal(12, 2)'}})"
    return f"'{path}'"


def race(binary: str, source: Path) -> float:
    ours, theirs = (source.with_stem(name) for name in ("ours", "theirs"))
    command = [binary, "run", str(RULE), "--input", str(source), "-o", str(ours), "-j", "1"]
    command += ["--missing", "mark", "--select", ",".join(COLUMNS)]
    our_time = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True))

    database = duckdb.connect(config={"threads": 1})
    query = THE_RULE_IN_SQL.format(source=scan(source, "income"))
    their_time = best_seconds(lambda: database.execute(f"copy ({query}) to '{theirs}'"))

    totals = "select band, outcome, count(*), sum(due) from {} group by all order by all"
    results = [database.execute(totals.format(scan(it, "due"))).fetchall() for it in (ours, theirs)]
    if results[0] != results[1]:
        raise SystemExit(f"the results differ: {results}")
    ratio = our_time / their_time
    print(f"{source.suffix:9} {our_time:.2f} s, DuckDB {their_time:.2f} s, ratio {ratio:.2f}")
    return our_time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of the command")
    parser.add_argument("rows", nargs="?", type=int, default=10_000_000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        csv, parquet = (Path(folder, f"returns.{kind}") for kind in ("csv", "parquet"))
        for path in csv, parquet:
            duckdb.sql(f"copy ({RETURNS.format(rows=arguments.rows)}) to '{path}'")
        race(arguments.binary, csv)
        file_time = race(arguments.binary, parquet)
        frame = pyarrow.parquet.read_table(parquet)
    frame_time = best_seconds(
        lambda: denoto.run(RULE, table=frame, missing="mark", select=COLUMNS, jobs=1, quiet=True)
    )
    print(f"in memory {frame_time:.2f} s, ratio to Parquet {frame_time / file_time:.2f}")


if __name__ == "__main__":
    main()
