//! Time against the length of a program or a table. `denoto measure` shows it against the states.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::Command;

use crate::tools::{self, scratch};
use crate::{imp, measure};

/// Prints the times, and says whether every run finished.
pub fn measure_all() -> bool {
    lengths().is_some()
}

fn lengths() -> Option<()> {
    let denoto = |args: &[&str]| {
        let mut command = tools::denoto();
        command.args(args).arg("-j1");
        command
    };
    let file = |name: &str, lines: usize, line: fn(usize) -> String| {
        // Written a line at a time: a child's peak memory starts from this process's.
        let mut file = BufWriter::new(File::create(scratch(name)).ok()?);
        (0..lines).try_for_each(|at| writeln!(file, "{}", line(at))).ok()?;
        file.flush().ok().map(|()| scratch(name))
    };
    report("ten states", &mut denoto(&["run", "-e", "y := x * x", "--range=x=0..9"]))?;
    report("gcd as CSV", denoto(&["run", "-o", "/dev/null"]).arg(imp::folder().join("gcd.imp")))?;
    for scale in [1, 10] {
        let command =
            |at| format!("if x{} > {at} then x{} += 1 else x{} -= y;", at % 7, at % 5, at % 3);
        let program = file("long.imp", 10_000 * scale / 3, command)?;
        report(
            &format!("{} commands", 10_000 * scale),
            denoto(&["run", "--range=0..1", "--summary"]).arg(program),
        )?;
        let rule = |at| match at {
            0 => ".decl r0(x: number) r0(0). r0(x + 1) :- r0(x), x < 99.".into(),
            _ => format!(
                ".decl r{at}(x: number) .printsize r{at} r{at}(x) :- r{}(x), r{}(x).",
                at - 1,
                at / 2
            ),
        };
        report(
            &format!("{} rules", 1000 * scale),
            denoto(&["datalog"]).arg(file("long.dl", 1000 * scale, rule)?),
        )?;
        let row = |at| if at == 0 { "a,b".into() } else { format!("{at},{}", at * 7919 % 100_003) };
        let mut run = denoto(&["run", "-e", "c := a * b + 1", "-o", "/dev/null"]);
        report(
            &format!("{} rows", 1_000_000 * scale),
            run.arg("--input").arg(file("long.csv", 1_000_000 * scale + 1, row)?),
        )?;
    }
    Some(())
}

fn report(name: &str, command: &mut Command) -> Option<()> {
    let best = measure::best(command, 0)
        .map_err(|failure| println!("{name}: {}", failure.message))
        .ok()?;
    println!("{name:<18}{:>9.4} s{:>6} MB", best.seconds, best.peak_bytes / 1_000_000);
    Some(())
}
