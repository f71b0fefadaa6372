//! Streams a program's relation, and then checks a claim about it.

use std::ops::ControlFlow;

use denoto::{Claim, Error, Imp, Options, States};

fn main() -> Result<(), Error> {
    let gcd = Imp::parse(include_str!("../programs/gcd.imp"))?;
    let options = Options::default();
    gcd.run(States::new().range("a", 0..=2).range("b", 4..=4), &options, |row| {
        println!("a = {:?}: {} {:?}", row.before("a"), row.outcome().name(), row.after("a"));
        ControlFlow::Continue(())
    })?;

    let divides = Claim::default().post("old(a) % a = 0 and old(b) % a = 0");
    let states = States::new().range("a", 1..=500).range("b", 1..=500);
    let report = gcd.check(&divides, states, &options)?;
    println!("{:?} on {} states", report.verdict, report.states);
    Ok(())
}
