//! Components: their checks, and the copies of them that `.init` makes.

mod catalog;
mod checks;
mod instantiate;
mod names;

use self::catalog::Catalog;
use super::Diagnosed;
use super::tree::{Name, Unit};
use crate::base::diagnostic::{Diagnostic, Level};
use crate::base::source::{Sources, Span};

/// A `.comp`, or the program itself. Components are known by their place in one list.
pub struct Component {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub bases: Vec<Reference>,
    /// The component that it is declared in.
    pub parent: Option<usize>,
    pub content: Unit,
    pub instances: Vec<Init>,
    pub overrides: Vec<Name>,
    /// What one copy costs against the limit on expansion.
    pub weight: usize,
}

impl Component {
    pub const PROGRAM: usize = 0;

    pub fn program() -> Component {
        Component {
            name: Name { text: String::new(), span: Span::default() },
            parameters: Vec::new(),
            bases: Vec::new(),
            parent: None,
            content: Unit::default(),
            instances: Vec::new(),
            overrides: Vec::new(),
            weight: 1,
        }
    }
}

/// `name<arguments>`.
pub struct Reference {
    pub name: Name,
    pub arguments: Vec<Name>,
}

/// `.init name = component`.
pub struct Init {
    pub name: Name,
    pub component: Reference,
}

/// The program's own items, then those of its instances. Only a limit is an `Err`.
pub fn flatten(
    mut components: Vec<Component>,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Diagnosed<Unit> {
    let is_sound = |all: &[Diagnostic]| all.iter().all(|each| each.level != Level::Error);
    let mut unit = std::mem::take(&mut components[Component::PROGRAM].content);
    // After a syntax error a declaration may be missing, and each use of it would be reported.
    if is_sound(diagnostics) {
        let catalog = Catalog::new(&components);
        checks::components(&catalog, &unit, sources, diagnostics);
        if is_sound(diagnostics) {
            instantiate::all(&catalog, &mut unit, diagnostics)?;
        }
    }
    checks::drop_repeats(&mut unit, sources, diagnostics);
    Ok(unit)
}
