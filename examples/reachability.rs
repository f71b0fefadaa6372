//! Keeps the places that can be reached from Oslo up to date as flights come and go.

use denoto::{Datalog, Error, Options};

const PROGRAM: &str = r#"
    .decl flight(from: symbol, to: symbol)
    .decl reached(place: symbol)
    .output reached
    reached("Oslo").
    reached(to) :- reached(from), flight(from, to).
"#;

fn main() -> Result<(), Error> {
    let mut program = Datalog::parse(PROGRAM)?;
    program.insert("flight", &["Oslo".into(), "Lisbon".into()])?;
    program.insert("flight", &["Lisbon".into(), "Lima".into()])?;
    println!("{:?}", program.evaluate(&Options::default())?["reached"]);

    let mut updates = program.follow(&Options::default());
    updates.commit()?;
    updates.remove("flight", &["Oslo".into(), "Lisbon".into()])?;
    for change in updates.commit()? {
        println!("{} {:?}", if change.is_insertion { "gained" } else { "lost" }, change.row);
    }
    Ok(())
}
