//! Identifiers that Soufflé and its C preprocessor leave alone.

use rustc_hash::{FxHashMap, FxHashSet};

const RESERVED: &str = "as autoinc band bnot bor brie bshl bshr bshru btree btree_delete bxor cat \
    contains count debug_delta eqrel false float fold inline input land lnot lor lxor magic match \
    max mean min nil no_inline no_magic number ord output overridable printsize range \
    recursive_iteration_cnt stateful strlen substr sum symbol to_float to_number to_string \
    to_unsigned true unsigned i386 linux unix RAM_DOMAIN_SIZE";

pub struct Identifiers {
    taken: FxHashSet<String>,
    /// By the name of a column, and a suffix.
    variables: FxHashMap<(String, &'static str), String>,
}

impl Default for Identifiers {
    fn default() -> Identifiers {
        let taken = RESERVED.split(' ').map(String::from).collect();
        Identifiers { taken, variables: FxHashMap::default() }
    }
}

impl Identifiers {
    /// A variable for `column`. Procedures share those of the program, since no rule is in two.
    pub fn variable(&mut self, column: &str, suffix: &'static str) -> String {
        let key = (column.to_owned(), suffix);
        if let Some(name) = self.variables.get(&key) {
            return name.clone();
        }
        let name = self.fresh(&format!("{column}{suffix}"));
        self.variables.insert(key, name.clone());
        name
    }

    /// An identifier like `wanted` that has not been given out.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut stem = wanted.replace(']', "").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert(0, 'v');
        }
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            name = if name == stem {
                format!("{stem}_")
            } else {
                format!("{name}{}", self.taken.len())
            };
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_distinct_identifiers() {
        let mut names = Identifiers::default();
        let given = ["x", "sum", "a[0]", "a_0", "_", "é"].map(|name| names.fresh(name));
        assert_eq!(given, ["x", "sum_", "a_0", "a_0_", "v_", "v__"]);
    }
}
