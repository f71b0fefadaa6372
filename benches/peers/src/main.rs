//! `peers ENGINE WORKLOAD INPUT`: one of the benchmark's workloads on another engine.
//!
//! The input of a Datalog workload is the folder of its facts, and it prints the size of each
//! result. The input of an IMP workload is its size, and it prints what `baseline.c` prints.

mod ascent_datalog;
mod ascent_imp;
mod datafrog_datalog;
mod datafrog_imp;
mod differential_datalog;

type Pair = (u32, u32);

fn main() {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let [engine, workload, input] = &args[..] else { panic!("usage: peers ENGINE WORKLOAD INPUT") };
    let size = || input.parse().expect("the size is a number");
    match (engine.as_str(), workload.as_str()) {
        ("ascent", "tc") => ascent_datalog::tc(input),
        ("ascent", "sg") => ascent_datalog::sg(input),
        ("ascent", "andersen") => ascent_datalog::andersen(input),
        ("ascent", "cspa") => ascent_datalog::cspa(input),
        ("ascent", "triangles") => ascent_datalog::triangles(input),
        ("ascent", "gcd") => ascent_imp::gcd(size()),
        ("ascent", "orbit") => ascent_imp::orbit(size()),
        ("ascent", "walk") => ascent_imp::walk(size()),
        ("datafrog", "tc") => datafrog_datalog::tc(input),
        ("datafrog", "sg") => datafrog_datalog::sg(input),
        ("datafrog", "andersen") => datafrog_datalog::andersen(input),
        ("datafrog", "cspa") => datafrog_datalog::cspa(input),
        ("datafrog", "triangles") => datafrog_datalog::triangles(input),
        ("datafrog", "gcd") => datafrog_imp::gcd(size()),
        ("datafrog", "orbit") => datafrog_imp::orbit(size()),
        ("datafrog", "walk") => datafrog_imp::walk(size()),
        ("differential", "tc") => differential_datalog::tc(input),
        _ => panic!("there is no {workload} for {engine}"),
    }
}

fn read(folder: &str, relation: &str) -> Vec<Pair> {
    let text = std::fs::read_to_string(format!("{folder}/{relation}.facts")).expect("a fact file");
    let number = |cell: &str| cell.parse().expect("a number");
    let cells = text.lines().map(|line| line.split_once('\t').expect("two columns"));
    cells.map(|(x, y)| (number(x), number(y))).collect()
}

/// Prints the least, the greatest and the sum of a variable's final values.
fn tally(variable: &str, values: impl Iterator<Item = u32>) {
    let (least, greatest, sum) = values.fold((u32::MAX, 0, 0), |(least, greatest, sum), value| {
        (value.min(least), value.max(greatest), sum + u64::from(value))
    });
    println!("{variable} {least} {greatest} {sum}");
}

fn gcd_step(a: u32, b: u32) -> Pair {
    if a > b { (a - b, b) } else { (a, b - a) }
}

/// `states` is a power of two.
fn orbit_step(x: u32, states: u32) -> u32 {
    x.wrapping_mul(1_664_525).wrapping_add(12_345) & (states - 1)
}
