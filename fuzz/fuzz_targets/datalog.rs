#![no_main]

mod limits;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // An include would read this machine's files.
    if !text.contains("include")
        && let Ok(program) = denoto::Datalog::parse(text)
    {
        let _ = program.evaluate(&limits::options());
    }
});
