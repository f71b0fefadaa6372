//! A Datalog program as written, once macros are expanded and components instantiated.

use crate::base::diagnostic::{Diagnostic, Level};
use crate::base::source::{FileId, Span};

/// A whole program, flat: what an instance `a` declares as `r` is named `a.r`.
///
/// No two types, relations or functors share a name. Nothing else about names is checked.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    pub types: Vec<TypeDecl>,
    pub relations: Vec<RelationDecl>,
    pub clauses: Vec<Clause>,
    pub directives: Vec<Directive>,
    pub functors: Vec<FunctorDecl>,
    /// The type of each `.lattice` declaration.
    pub lattices: Vec<Name>,
    pub pragmas: Vec<Pragma>,
    /// The file that each include led to, in the order in which they were met.
    pub includes: Vec<FileId>,
    /// Whether `--legacy` or its pragma lets a value into a column of another subtype.
    pub is_legacy: bool,
    /// With an error among these, parts of the program may be missing from the lists above.
    pub diagnostics: Vec<Diagnostic>,
}

impl Unit {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|each| each.level == Level::Error)
    }
}

/// A name, with dots between its parts if it is qualified.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeDecl {
    pub name: Name,
    pub definition: TypeDefinition,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeDefinition {
    /// `T <: base`, and the legacy `.type T`, `.symbol_type T` and `.number_type T`.
    Subtype(Name),
    /// `T = other`.
    Alias(Name),
    /// `T = a | b`, with two members or more.
    Union(Vec<Name>),
    Record(Vec<Attribute>),
    /// `T = A { .. } | B { .. }`.
    Sum(Vec<Branch>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub name: Name,
    pub fields: Vec<Attribute>,
}

/// `name: type`.
#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub name: Name,
    pub type_name: Name,
    /// Written `name: type<>`.
    pub lattice: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RelationDecl {
    pub name: Name,
    pub attributes: Vec<Attribute>,
    /// The legacy `input`, `output` and `printsize` are not here: they became directives.
    pub qualifiers: Vec<Qualifier>,
    /// The attributes of each key after `choice-domain`.
    pub choice_domains: Vec<Vec<Name>>,
    /// `r` in `.decl d = debug_delta(r)`, which has no attributes.
    pub delta_of: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    Overridable,
    Inline,
    NoInline,
    Magic,
    NoMagic,
    Brie,
    Btree,
    BtreeDelete,
    Eqrel,
}

/// A fact, a rule or a subsumption.
#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    /// At least one; exactly one in a fact or a subsumption.
    pub heads: Vec<Atom>,
    /// `greater` in `head <= greater :- body`.
    pub subsumed_by: Option<Atom>,
    /// `None` in a fact.
    pub body: Option<Literal>,
    pub plan: Vec<PlanOrder>,
    pub span: Span,
}

/// `version: (atom, ..)` after `.plan`.
#[derive(Clone, Debug, PartialEq)]
pub struct PlanOrder {
    pub version: usize,
    pub atoms: Vec<usize>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Atom {
    pub relation: Name,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub kind: LiteralKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum LiteralKind {
    Atom(Atom),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    Bool(bool),
    /// `!` may stand before any literal.
    Not(Box<Literal>),
    /// Two or more, joined by `,`.
    And(Vec<Literal>),
    /// Two or more, joined by `;`.
    Or(Vec<Literal>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// `match(pattern, text)`.
    Match,
    /// `contains(part, text)`.
    Contains,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Variable(String),
    /// `_`.
    Wildcard,
    /// A whole number in any base, of whichever numeric type its place asks for. A minus sign
    /// before a constant is part of it. Its range is not checked against any type.
    Integer(i128),
    /// A whole number with the suffix `u`. Its range is not checked: `-1u` is `Unsigned(-1)`.
    Unsigned(i128),
    Float(f64),
    /// A string, with its escapes resolved.
    Symbol(Vec<u8>),
    Nil,
    Record(Vec<Expr>),
    /// `$Branch(..)`.
    Branch(Name, Vec<Expr>),
    /// `as(value, type)`.
    Cast(Box<Expr>, Name),
    /// An operator has the right number of operands; a named functor's are not counted.
    Call(Functor, Vec<Expr>),
    /// `@name(..)`.
    UserCall(Name, Vec<Expr>),
    Aggregate(Box<Aggregate>),
    /// `autoinc()`, and the legacy `$`.
    Counter,
    /// `recursive_iteration_cnt()`.
    Iteration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Functor {
    Negate,
    BitNot,
    LogicalNot,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    LogicalAnd,
    LogicalOr,
    LogicalXor,
    Min,
    Max,
    Cat,
    Ord,
    Range,
    Strlen,
    Substr,
    ToFloat,
    ToNumber,
    ToString,
    ToUnsigned,
}

impl Functor {
    pub fn spelling(self) -> &'static str {
        match self {
            Functor::Negate | Functor::Subtract => "-",
            Functor::BitNot => "bnot",
            Functor::LogicalNot => "lnot",
            Functor::Add => "+",
            Functor::Multiply => "*",
            Functor::Divide => "/",
            Functor::Remainder => "%",
            Functor::Power => "^",
            Functor::BitAnd => "band",
            Functor::BitOr => "bor",
            Functor::BitXor => "bxor",
            Functor::ShiftLeft => "bshl",
            Functor::ShiftRight => "bshr",
            Functor::ShiftRightUnsigned => "bshru",
            Functor::LogicalAnd => "land",
            Functor::LogicalOr => "lor",
            Functor::LogicalXor => "lxor",
            Functor::Min => "min",
            Functor::Max => "max",
            Functor::Cat => "cat",
            Functor::Ord => "ord",
            Functor::Range => "range",
            Functor::Strlen => "strlen",
            Functor::Substr => "substr",
            Functor::ToFloat => "to_float",
            Functor::ToNumber => "to_number",
            Functor::ToString => "to_string",
            Functor::ToUnsigned => "to_unsigned",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Aggregate {
    pub aggregator: Aggregator,
    /// Absent for `count`, and present for `sum`, `min`, `max` and `mean`.
    pub target: Option<Expr>,
    /// May hold a disjunction, which Soufflé refuses.
    pub body: Literal,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Aggregator {
    Count,
    Sum,
    Min,
    Max,
    Mean,
    /// `@@name target : initial, { body }`.
    User(Name),
}

/// `.input`, `.output`, `.printsize` or `.limitsize`, for one relation.
#[derive(Clone, Debug, PartialEq)]
pub struct Directive {
    pub kind: DirectiveKind,
    pub relation: Name,
    /// In the order written; a key may repeat.
    pub options: Vec<DirectiveOption>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DirectiveKind {
    Input,
    Output,
    PrintSize,
    LimitSize,
}

/// `key=value`. A string's escapes are resolved; a word or a number is as written.
#[derive(Clone, Debug, PartialEq)]
pub struct DirectiveOption {
    pub key: Name,
    pub value: String,
    pub value_span: Span,
}

/// `.functor name(types): result`.
#[derive(Clone, Debug, PartialEq)]
pub struct FunctorDecl {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub result: Name,
    pub is_stateful: bool,
}

/// `.pragma "key" "value"`; the value is empty when it is left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Pragma {
    pub key: String,
    pub value: String,
    pub span: Span,
}
