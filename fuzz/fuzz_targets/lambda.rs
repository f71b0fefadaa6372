#![no_main]

mod limits;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // Each evaluation compiles its rules, which takes far longer than a parse.
    if let Ok(term) = denoto::Lambda::parse(text)
        && text.len().is_multiple_of(8)
    {
        let _ = term.evaluate(&limits::options());
    }
});
