//! What `--profile` says. Whichever thread ends the evaluation says it, and only once.

use std::sync::Once;

use denoto::Solver;
use denoto::datalog::ClauseProfile;

use crate::console::Console;

/// Prints the profile as it stands, if the solver has one.
pub fn report(console: &Console, solver: &Solver) {
    static SAID: Once = Once::new();
    SAID.call_once(|| {
        let clauses = solver.profile_so_far();
        if !clauses.is_empty() {
            console.say(&table(&clauses));
        }
    });
}

pub fn table(clauses: &[ClauseProfile]) -> String {
    let mut text = format!("{:>9} {:>8} {:>12}  rule", "seconds", "rounds", "new rows");
    for ClauseProfile { label, time, rounds, new_rows, orders, is_unfinished, .. } in clauses {
        let seconds = time.as_secs_f64();
        let mark = if *is_unfinished { "  (was running)" } else { "" };
        text += &format!("\n{seconds:9.3} {rounds:8} {new_rows:12}  {label}{mark}");
        for order in orders {
            text += &format!("\n{:35}{order}", "");
        }
    }
    text
}
