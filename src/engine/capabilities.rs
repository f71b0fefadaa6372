//! What each engine can do, and the one place where anything else is refused.

use super::{Engine, Method, Query};
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::base::source::Span;
use crate::rules::best::Best;
use crate::rules::literals::calls;
use crate::rules::strata::stratify;
use crate::rules::{Effect, Function, Kind, Program};

/// Something that not every engine can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Capability {
    Equivalences,
    ChoiceDomains,
    Autoinc,
    Ord,
    /// Other than that of a [`Best`].
    RecursiveSubsumption,
    /// Rules that build symbols or records.
    NewValues,
    /// Following updates to a program that has `.limitsize`.
    LimitedUpdates,
    /// Timing each rule.
    Profiling,
    /// Any method but semi-naive evaluation.
    Tuned(Method),
}

/// All that a program, and the way that it is used, can call for.
const FOR_PROGRAMS: &[Capability] = &[
    Capability::Equivalences,
    Capability::ChoiceDomains,
    Capability::Autoinc,
    Capability::Ord,
    Capability::RecursiveSubsumption,
    Capability::NewValues,
    Capability::LimitedUpdates,
    Capability::Profiling,
];
const TUNED_METHODS: &[Capability] = &[
    Capability::Tuned(Method::Lanes),
    Capability::Tuned(Method::Shared),
    Capability::Tuned(Method::Scalar),
    Capability::Tuned(Method::Explore),
];
/// This rests on one store of values.
const IN_ONE_PROCESS: &[Capability] = &[Capability::NewValues];

/// What is asked of an engine besides the rows of a program.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Whether several processes evaluate it together.
    pub has_peers: bool,
    pub follows_updates: bool,
    pub profile: bool,
}

impl Usage {
    /// One evaluation of `query`, in one process.
    pub fn of(query: &Query) -> Usage {
        Usage { profile: query.profiler.is_some(), ..Usage::default() }
    }
}

/// A capability, and the text that calls for it.
struct Need {
    capability: Capability,
    origin: Option<Span>,
}

impl Engine {
    /// A dataflow has no set order of evaluation, so it lacks each construct whose result depends
    /// on one. It has the tuned methods by handing them over to `local`.
    fn capabilities(self, has_peers: bool) -> &'static [&'static [Capability]] {
        match self {
            Engine::Local => &[FOR_PROGRAMS, TUNED_METHODS],
            Engine::Datafrog => &[FOR_PROGRAMS],
            Engine::Differential if has_peers => &[TUNED_METHODS],
            Engine::Differential => &[IN_ONE_PROCESS, TUNED_METHODS],
        }
    }

    fn has(self, capability: Capability, has_peers: bool) -> bool {
        self.capabilities(has_peers).iter().any(|group| group.contains(&capability))
    }

    pub(super) fn has_method(self, method: Method) -> bool {
        Capability::of_method(method).is_none_or(|capability| self.has(capability, false))
    }

    /// Refuses what this engine cannot do of `program`. It needs no facts, so a caller may ask
    /// before it reads any. Every evaluation asks for itself.
    pub(crate) fn check(self, program: &Program, usage: Usage) -> Result<()> {
        // Spares each batch of a long run a search of its rules.
        if FOR_PROGRAMS.iter().all(|&capability| self.has(capability, usage.has_peers)) {
            return Ok(());
        }
        self.require(needs(program, usage)?, usage.has_peers)
    }

    /// Refuses a method that this engine lacks.
    pub(super) fn check_method(self, method: Method) -> Result<()> {
        let need =
            Capability::of_method(method).map(|capability| Need { capability, origin: None });
        self.require(need, false)
    }

    /// Gives one error for each capability that is lacking, at the first place that needs it.
    fn require(self, needs: impl IntoIterator<Item = Need>, has_peers: bool) -> Result<()> {
        if self == Engine::Differential && cfg!(not(feature = "differential")) {
            return Err(missing_feature());
        }
        let mut refused = Vec::new();
        let mut diagnostics = Vec::new();
        for Need { capability, origin } in needs {
            if self.has(capability, has_peers) || refused.contains(&capability) {
                continue;
            }
            refused.push(capability);
            let refusal = capability.refusal(self).of_kind(ErrorKind::Unsupported);
            diagnostics.push(Diagnostic { span: origin, ..refusal });
        }
        if diagnostics.is_empty() { Ok(()) } else { Err(Error { diagnostics }) }
    }
}

impl Capability {
    fn of_method(method: Method) -> Option<Capability> {
        match method {
            Method::Auto | Method::SemiNaive | Method::Symbolic => None,
            _ => Some(Capability::Tuned(method)),
        }
    }

    fn refusal(self, engine: Engine) -> Diagnostic {
        const USE_LOCAL: &str = "use the default engine, `local`";
        let engine = format!("the {} engine", engine.name());
        let lacks = |what: &str| Diagnostic::error(format!("{engine} does not support {what}"));
        let only_semi_naive = format!("{engine} has only semi-naive");
        match self {
            Capability::Equivalences => lacks("`eqrel`").hint(USE_LOCAL),
            Capability::ChoiceDomains => lacks("`choice-domain`").hint(USE_LOCAL),
            Capability::Autoinc => lacks("`autoinc`").hint(USE_LOCAL),
            Capability::Ord => lacks("`ord`").hint(USE_LOCAL),
            Capability::RecursiveSubsumption => lacks("recursive subsumption, unless it keeps the least or greatest of values that monotone rules derive").hint(USE_LOCAL),
            Capability::NewValues => {
                lacks("rules that build new symbols or records across processes")
                    .hint("use one process")
            }
            Capability::LimitedUpdates => lacks("`.limitsize` on changing facts"),
            Capability::Profiling => {
                Diagnostic::error(format!("{engine} cannot time rules apart; use `local`"))
            }
            Capability::Tuned(method) => method.refusal(&only_semi_naive),
        }
    }
}

pub fn missing_feature() -> Error {
    let message = "the differential engine needs denoto's cargo feature `differential`";
    Error::of_kind(ErrorKind::Unsupported, message)
}

fn needs(program: &Program, usage: Usage) -> Result<Vec<Need>> {
    let mut needs = Vec::new();
    let mut need = |capability, origin| needs.push(Need { capability, origin: Some(origin) });
    for relation in &program.relations {
        match relation.kind {
            Kind::Set => {}
            Kind::Equivalence => need(Capability::Equivalences, relation.origin),
            Kind::Choice(_) => need(Capability::ChoiceDomains, relation.origin),
        }
        if usage.follows_updates && relation.limit.is_some() {
            need(Capability::LimitedUpdates, relation.origin);
        }
    }
    for rule in &program.rules {
        let has = |test: fn(Function) -> bool| rule.body.iter().any(|literal| calls(literal, test));
        if has(|function| function == Function::Counter) {
            need(Capability::Autoinc, rule.origin);
        } else if has(Function::has_effect) {
            need(Capability::NewValues, rule.origin);
        }
    }
    for stratum in stratify(program)? {
        let mut rules = stratum.variants.iter().map(|variant| &program.rules[variant.rule]);
        let recurs =
            stratum.relations.len() > 1 || rules.clone().any(|it| it.effect == Effect::Derive);
        if let Some(rule) = rules.find(|rule| recurs && rule.effect == Effect::Subsume)
            && Best::of(program, &stratum).is_none()
        {
            need(Capability::RecursiveSubsumption, rule.origin);
        }
    }
    if let Some(rule) = program.first_ord {
        need(Capability::Ord, rule);
    }
    if usage.profile {
        needs.push(Need { capability: Capability::Profiling, origin: None });
    }
    Ok(needs)
}

#[cfg(all(test, feature = "differential"))]
mod tests {
    use super::*;
    use crate::base::source::{Source, Sources};
    use crate::lang::datalog::{self, syntax};
    use crate::rules::Store;

    /// The messages with which `engine` refuses a program that has `text` after its declarations.
    fn refusals(engine: Engine, text: &str, usage: Usage) -> Vec<String> {
        let text = format!(".decl n(x: number) .decl s(x: symbol) {text}");
        let mut sources = Sources::default();
        let file = sources.push(Source::new("<test>", text.as_str()).unwrap());
        let unit = syntax::parse(&mut sources, file, &syntax::Options::default());
        let compiled = datalog::compile(&unit, &Store::default()).unwrap();
        let Err(error) = engine.check(&compiled.program, usage) else { return Vec::new() };
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        error.diagnostics.into_iter().map(|each| each.message).collect()
    }

    #[test]
    fn only_a_dataflow_refuses_what_depends_on_an_order_and_it_says_each_thing_once() {
        let alone = Usage::default();
        for (text, usage, what) in [
            (".decl e, f(x: number, y: number) eqrel", alone, "`eqrel`"),
            (".decl c(x: number, y: number) choice-domain x", alone, "`choice-domain`"),
            ("n(autoinc()) :- s(_).", alone, "`autoinc`"),
            ("n(ord(x)) :- s(x).", alone, "`ord`"),
            (
                "n(x + 1) :- n(x), x < 9. n(x) <= n(y) :- x = y / 2, x != y.",
                alone,
                "recursive subsumption",
            ),
            ("", Usage { profile: true, ..alone }, "cannot time rules"),
        ] {
            let messages = refusals(Engine::Differential, text, usage);
            assert!(matches!(&messages[..], [only] if only.contains(what)), "{messages:?}");
            assert!(refusals(Engine::Local, text, usage).is_empty());
            assert!(refusals(Engine::Datafrog, text, usage).is_empty());
        }
    }

    #[test]
    fn what_rests_on_one_memory_is_refused_only_among_peers() {
        let alone = Usage { follows_updates: true, ..Usage::default() };
        let among_peers = Usage { has_peers: true, ..alone };
        let text = "s(to_string(x)) :- n(x).";
        assert!(refusals(Engine::Differential, text, alone).is_empty());
        assert_eq!(refusals(Engine::Differential, text, among_peers).len(), 1);
    }
}
