//! Shows how little the order of a rule's body matters.

use super::{Input, denoto, inputs};
use crate::contender::read_lines;
use crate::measure;

/// Three rotations, each both ways round, are all the orders of three literals.
const ORDERS: usize = 6;
const WORST_ALLOWED: f64 = 2.0;

/// Prints a row for each workload, and says whether its orders all agree and take similar times.
pub fn compare_orders() -> bool {
    println!("{:<12}{:>9}{:>9}{:>9}", "workload", "fastest", "slowest", "ratio");
    let mut worst = 1.0;
    let mut agree = true;
    for Input { name, program, facts } in inputs() {
        let text = std::fs::read_to_string(program).expect("the program is there");
        let program = facts.join("shuffled.dl");
        let run = |order| {
            let lines: String = text.lines().map(|line| reorder(line, order) + "\n").collect();
            std::fs::write(&program, lines).expect("the target folder is writable");
            let measured = measure::best(&mut denoto(name, &program, &facts, "1").command, 0);
            let measured = measured.unwrap_or_else(|failure| panic!("{}", failure.message));
            (measured.seconds, read_lines(&measured.stdout))
        };
        let mut runs = Vec::from_iter((0..ORDERS).map(run));
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let fastest = runs[0].0;
        let slowest = runs[ORDERS - 1].0;
        println!("{name:<12}{fastest:>9.3}{slowest:>9.3}{:>9.2}", slowest / fastest);
        worst = f64::max(worst, slowest / fastest);
        if runs.iter().any(|run| run.1 != runs[0].1) {
            println!("the results differ: {runs:?}");
            agree = false;
        }
    }
    println!("worst ratio: {worst:.2} (at most {WORST_ALLOWED} is allowed)");
    agree && worst <= WORST_ALLOWED
}

/// Each rule of a workload is one line.
fn reorder(line: &str, order: usize) -> String {
    let Some((head, body)) = line.split_once(" :- ") else { return line.into() };
    let mut depth = 0;
    let is_separator = |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    };
    let mut literals = Vec::from_iter(body.trim_end_matches('.').split(is_separator));
    let turns = order % literals.len();
    literals.rotate_left(turns);
    if order >= ORDERS / 2 {
        literals.reverse();
    }
    format!("{head} :- {}.", literals.join(","))
}
