//! A compiled program, with all that it takes to read, name and write its rows.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::Libraries;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::{Source, Sources};
use crate::io::facts::{Codec, Directives, Folders, TransferFormat};
use crate::lang::datalog::{self, Compiled, Cutoff, syntax};
use crate::rules::{RelationId, Store};
use crate::solve::derivation::Fact;

/// How to read a program, and where its directives point.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompileOptions {
    /// Searched for an included file, after the including file's folder and the current one.
    pub include_folders: Vec<PathBuf>,
    /// Each is `NAME` or `NAME=TEXT`.
    pub macros: Vec<String>,
    /// Lets a value into a column of another subtype, as `.pragma "legacy"` does.
    pub is_legacy: bool,
    /// Keys and values, each as if in a `.pragma` at the end of the program.
    pub pragmas: Vec<(String, String)>,
    /// What [`Datalog::includes`](crate::Datalog::includes) gave for the same text and macros. The
    /// program is then compiled as it was before, and no file is opened.
    pub includes: Option<Vec<Source>>,
    /// The folder in the paths of inputs. It overrides `.pragma "fact-dir"`.
    pub fact_folder: Option<PathBuf>,
    /// The folder in the paths of outputs. It overrides `.pragma "output-dir"`. With `-`, every
    /// output is laid out for stdout, and has no path.
    pub output_folder: Option<PathBuf>,
}

/// Clones share the store.
#[derive(Clone)]
pub struct DeductiveDatabase {
    pub sources: Sources,
    /// The file of each include that was met.
    pub includes: Vec<Source>,
    pub compiled: Compiled,
    pub store: Store,
    pub directives: Directives,
    /// Whether the program has `.pragma "no-warn"`.
    pub asks_for_no_warnings: bool,
    /// Where functors that have no definition are looked for.
    pub libraries: Libraries,
    declared: FxHashMap<String, RelationId>,
}

impl DeductiveDatabase {
    /// The error and the `warnings` are located, since a failure leaves no texts to do it with.
    pub fn compile(
        source: Source,
        options: &CompileOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<DeductiveDatabase> {
        let mut sources = Sources::default();
        let file = sources.push(source);
        let syntax_options = syntax::Options {
            include_folders: options.include_folders.clone(),
            macros: options.macros.clone(),
            is_legacy: options.is_legacy,
            pragmas: options.pragmas.clone(),
            includes: options.includes.clone(),
        };
        let unit = syntax::parse(&mut sources, file, &syntax_options);
        let asks_for_no_warnings = unit.pragmas.iter().any(|pragma| pragma.key == "no-warn");
        let mut warn = |more: &[Diagnostic]| {
            warnings.extend(more.iter().map(|each| each.clone().located(&sources)));
        };

        let store = Store::default();
        let compiled = datalog::compile(&unit, &store).map_err(|error| error.located(&sources))?;
        let folders = Folders {
            facts: options.fact_folder.as_deref(),
            output: options.output_folder.as_deref(),
        };
        let directives = Directives::resolve(&unit, &compiled, folders);
        // After a failure the caller cannot ask about the pragma, so it is honoured here.
        if directives.is_ok() || !asks_for_no_warnings {
            warn(&compiled.warnings);
        }
        let directives = directives.map_err(|error| error.located(&sources))?;
        warn(&directives.warnings);

        let declared = compiled.program.relations.iter_enumerated();
        let declared = declared.filter(|&(id, _)| !compiled.is_helper(id));
        let declared = declared.map(|(id, relation)| (relation.name.clone(), id)).collect();
        Ok(DeductiveDatabase {
            includes: unit.includes.iter().map(|&file| sources.source(file).clone()).collect(),
            sources,
            compiled,
            store,
            directives,
            asks_for_no_warnings,
            libraries: Libraries::of_pragmas(&unit),
            declared,
        })
    }

    pub fn codec(&self) -> Codec<'_> {
        Codec { compiled: &self.compiled, store: &self.store }
    }

    /// The relation that the program declares under this name.
    pub fn find(&self, name: &str) -> Option<RelationId> {
        self.declared.get(name).copied()
    }

    /// As [`DeductiveDatabase::find`], for a relation that can be given facts.
    pub fn find_open(&self, name: &str) -> Result<RelationId> {
        let relation = self.find(name).filter(|id| !self.compiled.inlined.contains(id));
        relation.ok_or_else(|| Error::new(format!("no relation `{name}` takes facts")))
    }

    /// As [`DeductiveDatabase::find`], for a relation in `.output` or `.printsize`. Any other may have lost
    /// its rules.
    pub fn find_output(&self, name: &str) -> Result<RelationId> {
        let is_output =
            |&id: &RelationId| self.directives.outputs.iter().any(|it| it.relation == id);
        let relation = self.find(name).filter(is_output);
        relation.ok_or_else(|| Error::new(format!("no relation `{name}` is an output")))
    }

    pub fn name(&self, relation: RelationId) -> &str {
        &self.compiled.program.relations[relation].name
    }

    /// The relations in `.output` or `.printsize`.
    pub fn outputs(&self) -> Vec<RelationId> {
        self.directives.outputs.iter().map(|output| output.relation).collect()
    }

    /// The outputs whose rows are wanted, and not only their number.
    pub fn written_outputs(&self) -> Vec<RelationId> {
        let written = self.directives.outputs.iter().filter(|it| it.format != TransferFormat::Size);
        written.map(|output| output.relation).collect()
    }

    /// A warning for a question about the outputs, if there are none.
    pub fn lack_of_outputs(&self) -> Option<Diagnostic> {
        self.directives.outputs.is_empty().then(|| {
            let warning = Diagnostic::warning("the program outputs nothing");
            warning.hint("name a relation in `.output` or `.printsize`")
        })
    }

    /// Reads a ground atom, such as `path(1, 4)`. Its error is located.
    pub fn parse_fact(&self, source: &Source) -> Result<Fact> {
        let mut sources = Sources::default();
        let file = sources.push(source.clone());
        let fact = syntax::parse_atom(&sources, file).and_then(|atom| self.fact_of(&atom));
        fact.map_err(|error| error.located(&sources))
    }

    fn fact_of(&self, atom: &syntax::Atom) -> Result<Fact> {
        let (relation, row) = self.codec().row_of(atom)?;
        if self.compiled.inlined.contains(&relation) {
            let message = format!("`{}` is `inline`, so it has no rows", atom.relation.text);
            let hint = "remove `inline`, or explain a fact that it helps to derive";
            return Err(Diagnostic::error(message).at(atom.relation.span).hint(hint).into());
        }
        Ok(Fact { relation, row })
    }

    /// The complaints of the functors that went on anyway.
    pub(super) fn functor_warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.store.warnings().into_iter().map(Diagnostic::warning)
    }

    /// What `.limitsize` has done to relations of these sizes. Each limit reached adds a note.
    pub(super) fn cutoff(
        &self,
        size: impl Fn(RelationId) -> u64,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Cutoff> {
        let cutoff = Cutoff::new(&self.compiled.program, size)?;
        notes.extend(cutoff.notes(&self.compiled.program));
        Ok(cutoff)
    }

    /// The names of the relations whose limits were reached.
    pub(super) fn limited(&self, cutoff: &Cutoff) -> Vec<String> {
        cutoff.reached.iter().map(|&relation| self.name(relation).into()).collect()
    }
}
