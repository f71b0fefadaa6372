//! Finds the guarded commands of a file. It is their arrows that tell them from other uses of `if`
//! and `do`, and their closers do not put the file in closed style.

use rustc_hash::FxHashSet;

use super::lexer::Token;

/// The position of each `if` and `do` that a guard follows.
pub fn guarded_commands(tokens: &[Token]) -> FxHashSet<usize> {
    let arrows = (0..tokens.len()).filter(|&at| tokens[at].is("->"));
    arrows.filter_map(|arrow| keyword_before_guard(&tokens[..arrow])).collect()
}

/// The `if` or `do` before the expression that `tokens` end with. The search stops at the arrow
/// before, so all the searches together are linear.
fn keyword_before_guard(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    // The conditional expressions in the guard whose `if` is still to come.
    let mut conditionals = 0;
    for (at, token) in tokens.iter().enumerate().rev() {
        match token.key {
            "->" | "[]" | ";" | ":=" | "while" => return None,
            ")" | "]" | "}" => depth += 1,
            "(" | "[" | "{" if depth == 0 => return None,
            "(" | "[" | "{" => depth -= 1,
            _ if depth > 0 => {}
            "then" => conditionals += 1,
            "if" | "elif" | "elsif" if conditionals > 0 => conditionals -= 1,
            "if" | "do" => return Some(at),
            _ => {}
        }
    }
    None
}
