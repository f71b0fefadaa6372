//! A derivation as an indented tree.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::{Derivations, Fact, Premise, Reason};
use crate::base::diagnostic::Result;
use crate::base::source::{Sources, Span};
use crate::base::text::printable;
use crate::rules::{Number, RelationId, Value};

/// How a front end writes its facts.
pub trait Notation {
    /// `None` stands for any value.
    fn atom(&self, relation: RelationId, values: &[Option<Value>]) -> String;
    fn number(&self, number: Number, value: Value) -> String;
    /// Whether the front end made the relation up. Its facts are replaced by their premises.
    fn is_hidden(&self, relation: RelationId) -> bool;
}

enum TreeNode {
    Fact(Fact),
    Leaf(String),
}

/// The derivation of `root` down to `depth` levels, then the text of the rules that it uses.
/// A fact is derived where it first appears, so the tree is no larger than the derivation's graph.
/// `None` if `root` does not hold.
pub fn tree(
    derivations: &Derivations,
    root: Fact,
    depth: usize,
    notation: &dyn Notation,
    sources: &Sources,
) -> Result<Option<String>> {
    let mut text = String::new();
    let mut shown = FxHashSet::default();
    let mut rules = IndexSet::new();
    // Each node comes with whether it and each of its ancestors is a last child.
    let mut pending = vec![(TreeNode::Fact(root), Vec::new())];
    while let Some((node, path)) = pending.pop() {
        let (line, children) = match node {
            TreeNode::Leaf(line) => (line, Vec::new()),
            TreeNode::Fact(fact) => {
                let Some(reason) = derivations.reason(&fact)? else { return Ok(None) };
                let values: Vec<_> = fact.row.iter().copied().map(Some).collect();
                let atom = notation.atom(fact.relation, &values);
                let mut label = label(derivations, &reason, &mut rules);
                let mut children = children(derivations, reason, notation)?;
                if !children.is_empty() && (shown.contains(&fact) || path.len() >= depth) {
                    label += if shown.contains(&fact) { ", as above" } else { ", …" };
                    children.clear();
                } else {
                    shown.insert(fact);
                }
                (format!("{atom}  [{label}]"), children)
            }
        };
        text += &format!("{}{line}\n", margin(&path));
        for (from_last, child) in children.into_iter().rev().enumerate() {
            pending.push((child, [&path[..], &[from_last == 0]].concat()));
        }
    }
    if !rules.is_empty() {
        text.push('\n');
    }
    for (number, &span) in rules.iter().enumerate() {
        let words: Vec<_> = sources.snippet(span).split_whitespace().collect();
        let file = sources.name(span.file);
        let line = sources.line(span);
        text += &format!("rule {} ({file}:{line}): {}\n", number + 1, printable(&words.join(" ")));
    }
    Ok(Some(text))
}

/// `rules` numbers the source's rules in order of first use.
fn label(derivations: &Derivations, reason: &Reason, rules: &mut IndexSet<Span>) -> String {
    match reason {
        Reason::Given => "given".into(),
        Reason::Rule(rule, _) => {
            format!("rule {}", rules.insert_full(derivations.program.rules[*rule].origin).0 + 1)
        }
        Reason::Closure(_) => "equivalence".into(),
        Reason::Lost => "derived from rows since subsumed, or from a counter".into(),
    }
}

fn children(
    derivations: &Derivations,
    reason: Reason,
    notation: &dyn Notation,
) -> Result<Vec<TreeNode>> {
    let with_rule = |reason| match reason {
        Reason::Rule(rule, premises) => premises.into_iter().rev().map(|it| (rule, it)).collect(),
        _ => Vec::new(),
    };
    if let Reason::Closure(pairs) = reason {
        return Ok(pairs.into_iter().map(TreeNode::Fact).collect());
    }
    let mut nodes = Vec::new();
    let mut pending = with_rule(reason);
    while let Some((rule, premise)) = pending.pop() {
        match premise {
            Premise::Fact(fact) if notation.is_hidden(fact.relation) => {
                pending.extend(derivations.reason(&fact)?.into_iter().flat_map(with_rule));
            }
            Premise::Fact(fact) => nodes.push(TreeNode::Fact(fact)),
            Premise::Absent(relation, _) if notation.is_hidden(relation) => {}
            Premise::Absent(relation, values) => {
                nodes.push(TreeNode::Leaf(format!(
                    "!{}  [absent]",
                    notation.atom(relation, &values)
                )));
            }
            Premise::Total(var, number, value) => {
                let name = &derivations.program.rules[rule].variables[var];
                let value = notation.number(number, value);
                let is_made_up = name.starts_with('?');
                let line = if is_made_up { value } else { format!("{name} = {value}") };
                nodes.push(TreeNode::Leaf(line + "  [aggregate]"));
            }
        }
    }
    Ok(nodes)
}

fn margin(path: &[bool]) -> String {
    let Some((&is_last, ancestors)) = path.split_last() else { return String::new() };
    let bars: String = ancestors.iter().map(|&last| if last { "   " } else { "│  " }).collect();
    bars + if is_last { "└─ " } else { "├─ " }
}
