//! Arguments, and the ways to give a program.

use crate::support::denoto;

#[test]
fn help_gives_examples() {
    assert!(denoto(&["--help"]).success().contains("Examples:\n  denoto run"));
}

#[test]
fn an_unknown_flag_is_bad_usage() {
    denoto(&["--frobnicate"]).refused(&["--frobnicate"]);
}
