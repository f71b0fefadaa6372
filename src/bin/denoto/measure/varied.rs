//! The arguments of `--vary`: what each name means, and the combinations of their values.

use clap::ValueEnum;
use denoto::host::{closest, printable};
use denoto::{Diagnostic, Engine, Error};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::choices::{Choice, ISAS, METHODS, named};
use crate::imp_options::ImpArgs;
use crate::options::{EngineArgs, parse_jobs};

const MAX_COMBINATIONS: usize = 10_000;
const OPTIONS: [&str; 5] = ["ints", "engine", "method", "isa", "jobs"];

/// One `--vary`, as it was written.
#[derive(Clone)]
pub struct Vary {
    /// With any prefix.
    heading: String,
    kind: Option<Kind>,
    pub name: String,
    pub items: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Constant,
    Range,
    Option,
}

/// A name whose meaning is known, and its values.
pub struct Varied {
    pub heading: String,
    pub kind: Kind,
    name: String,
    pub values: Vec<String>,
}

/// One value for one name.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Assignment {
    kind: Kind,
    name: String,
    pub value: String,
}

impl Kind {
    const ALL: [Kind; 3] = [Kind::Constant, Kind::Range, Kind::Option];

    fn prefix(self) -> &'static str {
        ["const:", "range:", "option:"][self as usize]
    }

    fn noun(self) -> &'static str {
        ["a constant", "a variable", "an option"][self as usize]
    }
}

impl Vary {
    pub fn parse(text: &str) -> Result<Vary, &'static str> {
        const FORM: &str = "write a name and its values, as in N=8..14 or method=lanes,shared";
        let (heading, values) = text.split_once('=').ok_or(FORM)?;
        let heading = heading.trim();
        let kind = Kind::ALL.into_iter().find(|kind| heading.starts_with(kind.prefix()));
        let name = &heading[kind.map_or(0, |kind| kind.prefix().len())..];
        let items: Vec<_> = values.split(',').map(|item| item.trim().to_owned()).collect();
        if name.is_empty() || items.iter().any(String::is_empty) {
            return Err(FORM);
        }
        Ok(Vary { heading: heading.into(), kind, name: name.into(), items })
    }

    /// Whether it may be the option `name`.
    pub fn may_be_option(&self, name: &str) -> bool {
        self.name == name && matches!(self.kind, None | Some(Kind::Option))
    }

    /// `names` are the program's constants and its variables. No heading may be one of `taken`.
    fn resolve(&self, names: &[Vec<String>; 2], taken: &[&str]) -> Result<Varied> {
        let kind = self.kind_among(names)?;
        let mut values = Vec::new();
        for item in &self.items {
            match steps(item).filter(|_| kind != Kind::Range) {
                Some((low, high, _)) if low > high => {
                    return Err(self
                        .refusal(&format!("`{}` runs backward", printable(item)))
                        .into());
                }
                Some((low, high, step)) => {
                    let room = (MAX_COMBINATIONS + 1).saturating_sub(values.len());
                    values.extend((low..=high).step_by(step).take(room).map(|it| it.to_string()));
                }
                None => values.push(item.clone()),
            }
        }
        let heading = match taken.contains(&self.heading.as_str()) {
            true => format!("{}{}", kind.prefix(), self.name),
            false => self.heading.clone(),
        };
        Ok(Varied { heading, kind, name: self.name.clone(), values })
    }

    fn kind_among(&self, [constants, variables]: &[Vec<String>; 2]) -> Result<Kind> {
        let arrays = variables.iter().filter_map(|cell| Some(cell.split_once('[')?.0));
        let known: [Vec<&str>; 3] = [
            constants.iter().map(String::as_str).collect(),
            variables.iter().map(String::as_str).chain(arrays).collect(),
            OPTIONS.into(),
        ];
        let allowed = Kind::ALL.into_iter().filter(|&kind| self.kind.is_none_or(|it| it == kind));
        let has_name = |kind: &Kind| known[*kind as usize].contains(&self.name.as_str());
        let name = printable(&self.name);
        let error = match allowed.clone().filter(has_name).collect::<Vec<_>>()[..] {
            [kind] => return Ok(kind),
            [one, other, ..] => self
                .refusal(&format!("`{name}` is both {} and {}", one.noun(), other.noun()))
                .hint(format!("write `{}{name}` or `{}{name}`", one.prefix(), other.prefix())),
            [] => {
                let what = self.kind.map_or("a constant, a variable or an option", Kind::noun);
                let candidates = allowed.flat_map(|kind| known[kind as usize].iter().copied());
                let hint = match closest(&self.name, candidates) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => format!("the options that can vary are {}", OPTIONS.join(", ")),
                };
                self.refusal(&format!("`{name}` is not {what}")).hint(hint)
            }
        };
        Err(error.into())
    }

    fn refusal(&self, why: &str) -> Diagnostic {
        Diagnostic::error(format!("in --vary {}, {why}", printable(&self.heading)))
    }
}

/// As [`Vary::resolve`], for all the arguments.
pub fn resolve(all: &[Vary], names: &[Vec<String>; 2], taken: &[&str]) -> Result<Vec<Varied>> {
    let mut resolved = Vec::<Varied>::new();
    let mut combinations = 1usize;
    for vary in all {
        let varied = vary.resolve(names, taken)?;
        if resolved.iter().any(|it| it.kind == varied.kind && it.name == varied.name) {
            let error = vary.refusal("the name is varied already");
            return Err(error.hint("list all its values in one --vary").into());
        }
        combinations = combinations.saturating_mul(varied.values.len());
        if combinations > MAX_COMBINATIONS {
            let error = vary.refusal(&format!("the combinations pass {MAX_COMBINATIONS}"));
            return Err(error.hint("list fewer values, or give a step, as in 0..1000:100").into());
        }
        resolved.push(varied);
    }
    Ok(resolved)
}

/// Every way to give each name a value. The last name changes fastest.
pub fn combinations(varied: &[Varied]) -> Vec<Vec<Assignment>> {
    let mut all = vec![Vec::new()];
    for each in varied {
        let extended = |start: Vec<Assignment>| {
            each.assignments().map(move |last| start.iter().cloned().chain([last]).collect())
        };
        all = all.into_iter().flat_map(extended).collect();
    }
    all
}

/// Such as `N=8 method=lanes`.
pub fn describe(varied: &[Varied], assignments: &[Assignment]) -> String {
    let each =
        varied.iter().zip(assignments).map(|(it, to)| format!("{}={}", it.heading, to.value));
    printable(&each.collect::<Vec<_>>().join(" "))
}

impl Varied {
    pub fn assignments(&self) -> impl Iterator<Item = Assignment> {
        let Varied { kind, name, .. } = self;
        self.values.iter().map(|it| Assignment {
            kind: *kind,
            name: name.clone(),
            value: it.clone(),
        })
    }
}

impl Assignment {
    /// Whether it changes what the program means, and not only how that is found.
    pub fn changes_meaning(&self) -> bool {
        self.kind != Kind::Option || self.name == "ints"
    }

    /// Overrides whatever the other arguments say.
    pub fn apply(&self, imp: &mut ImpArgs, engine: &mut EngineArgs) -> Result<()> {
        let Assignment { kind, name, value } = self;
        let refuse = |why: &str| {
            let [name, value] = [name, value].map(|it| printable(it));
            Error::new(format!("in --vary {name}, `{value}` is not valid: {why}"))
        };
        match (kind, name.as_str()) {
            (Kind::Constant, _) => imp.constants.push((name.clone(), value.clone())),
            (Kind::Range, _) => imp.ranges.push(format!("{name}={value}").parse().map_err(refuse)?),
            (_, "ints") => imp.ints = Some(value.parse().map_err(|why: String| refuse(&why))?),
            (_, "jobs") => engine.jobs = Some(parse_jobs(value).map_err(refuse)?),
            (_, "method") => engine.method = chosen(METHODS, value).map_err(|why| refuse(&why))?,
            (_, "isa") => engine.isa = Some(chosen(ISAS, value).map_err(|why| refuse(&why))?),
            _ => {
                let names = Engine::value_variants().iter().map(|engine| engine.name());
                let chosen = Engine::from_str(value, true).map_err(|_| refuse(&expected(names)))?;
                engine.engine = Some(chosen);
            }
        }
        Ok(())
    }
}

fn chosen<T: Copy>(choices: &[Choice<T>], name: &str) -> Result<T, String> {
    named(choices, name).ok_or_else(|| expected(choices.iter().map(|choice| choice.1[0])))
}

fn expected<'a>(names: impl Iterator<Item = &'a str>) -> String {
    format!("expected one of {}", names.collect::<Vec<_>>().join(", "))
}

/// The parts of `LOW..HIGH` or `LOW..HIGH:STEP`, in plain integers and with a positive step.
pub fn steps(text: &str) -> Option<(i128, i128, usize)> {
    let (ends, step) = text.split_once(':').unwrap_or((text, "1"));
    let (low, high) = ends.split_once("..=").or_else(|| ends.split_once(".."))?;
    let step = step.trim().parse().ok().filter(|&step| step > 0)?;
    Some((low.trim().parse().ok()?, high.trim().parse().ok()?, step))
}
