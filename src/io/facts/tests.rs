use std::ops::ControlFlow;

use super::*;
use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::base::source::Sources;
use crate::lang::datalog::{compile, syntax};
use crate::rules::{Number, Rows, Value};

const TYPES: &str = "
    .type List = [head: symbol, tail: List]
    .type Tree = Leaf {} | Node { left: Tree, size: float, names: List }
    .type Suit = Hearts {} | Spades {}";

/// One relation, which is read and written with the same options.
struct Fixture {
    compiled: Compiled,
    store: Store,
    directives: Directives,
}

impl Fixture {
    fn new(columns: &str, options: &str) -> Fixture {
        let mut sources = Sources::default();
        let store = Store::default();
        let text =
            format!("{TYPES}\n.decl r({columns})\n.input r({options})\n.output r({options})");
        let file = sources.add("test.dl", text);
        let unit = syntax::parse(&mut sources, file, &syntax::Options::default());
        let compiled = compile(&unit, &store).unwrap();
        let directives = Directives::resolve(&unit, &compiled, Folders::default()).unwrap();
        Fixture { compiled, store, directives }
    }

    fn codec(&self) -> Codec<'_> {
        Codec { compiled: &self.compiled, store: &self.store }
    }

    fn read(&self, text: &str) -> Result<Rows> {
        let input = &self.directives.inputs[0];
        Ok(read(self.codec(), input, "r.facts", text.as_bytes(), &Budget::default())?.0)
    }

    fn write(&self, rows: &Rows) -> String {
        let mut text = Vec::new();
        let mut sink = |bytes: &[u8]| {
            text.extend_from_slice(bytes);
            Ok(ControlFlow::Continue(()))
        };
        let output = &self.directives.outputs[0];
        write(self.codec(), output, rows, Escaping::None, &Budget::default(), &mut sink).unwrap();
        String::from_utf8(text).unwrap()
    }

    fn copy(&self, text: &str) -> String {
        self.write(&self.read(text).unwrap())
    }

    fn random(&self, kind: Type, alphabet: &[char], random: &mut fastrand::Rng) -> Value {
        let fields = |types: &[Type], random: &mut _| -> Vec<_> {
            types.iter().map(|&kind| self.random(kind, alphabet, random)).collect()
        };
        match kind {
            Type::Number(Number::Float) => {
                (f64::from(random.i16(..)) * 2f64.powi(random.i32(-9..9))).to_bits() as Value
            }
            Type::Number(_) => random.i64(..) >> random.u32(..64),
            Type::Symbol => {
                let text =
                    (0..random.usize(1..4)).map(|_| alphabet[random.usize(..alphabet.len())]);
                self.store.symbol(text.collect::<String>())
            }
            Type::Record(_) if random.bool() => Store::NIL,
            Type::Record(record) => {
                self.store.record(&fields(&self.compiled.schema.records[record].fields, random))
            }
            Type::Adt(adt) => {
                let adt = &self.compiled.schema.adts[adt];
                let branch = random.usize(..adt.branches.len());
                adt.encode(branch, &fields(&adt.branches[branch].fields, random), &self.store)
            }
        }
    }

    fn random_rows(&self, alphabet: &str, seed: u64) -> Rows {
        let types = self.codec().types(0.into());
        let alphabet = alphabet.chars().collect::<Vec<_>>();
        let mut rows = Rows::new(types.len());
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in 0..300 {
            let row = types.iter().map(|&kind| self.random(kind, &alphabet, &mut random));
            rows.push(&row.collect::<Vec<_>>());
        }
        rows
    }
}

fn sorted(rows: &Rows) -> Vec<&[Value]> {
    let mut rows: Vec<_> = rows.iter().collect();
    rows.sort();
    rows
}

#[test]
fn what_is_written_reads_back() {
    let plain = "abé0_";
    let hostile = "aé \t\r\n\"\\,[])$";
    let formats = [
        ("", plain),
        ("delimiter=\",\", headers=true", plain),
        ("delimiter=\" \"", plain),
        ("delimiter=\", \"", plain),
        ("rfc4180=true", hostile),
        ("rfc4180=true, delimiter=\"\\t\", headers=true", hostile),
        ("IO=jsonfile", hostile),
        ("IO=jsonfile, format=object", hostile),
    ];
    let all = "s: symbol, n: number, t: Tree, u: unsigned, l: List, f: float, e: Suit";
    for ((options, alphabet), seed) in formats.into_iter().zip(0..) {
        for columns in [all, "n: number, u: unsigned", "s: symbol"] {
            let fixture = Fixture::new(columns, options);
            let rows = fixture.random_rows(alphabet, seed);
            let read = fixture.read(&fixture.write(&rows)).unwrap();
            assert_eq!(sorted(&read), sorted(&rows), "{columns} with {options}");
        }
    }
}

#[test]
fn rows_ascend_by_value_and_by_text() {
    let wide = "s: symbol, f: float, u: unsigned, n: number";
    for columns in ["s: symbol, t: symbol", "n: number", "s: symbol, f: float", wide] {
        let fixture = Fixture::new(columns, "");
        let rows = fixture.read(&fixture.write(&fixture.random_rows("abc", 1))).unwrap();
        let order = |((&kind, &a), &b)| match kind {
            Type::Number(number) => number.compare(a, b),
            _ => fixture.store.text(a).cmp(&fixture.store.text(b)),
        };
        assert!(rows.iter().is_sorted_by(|a, b| {
            let mut orders = fixture.codec().types(0.into()).iter().zip(*a).zip(*b).map(order);
            orders.find(|order| order.is_ne()).is_none_or(|order| order.is_lt())
        }));
    }
}

#[test]
fn a_list_may_be_deeper_than_the_stack() {
    let text = format!("{}nil{}\n", "[a, ".repeat(200_000), "]".repeat(200_000));
    assert!(Fixture::new("l: List", "").copy(&text) == text);
}

#[test]
fn cells_may_be_spelt_loosely() {
    let copy = |columns, options, text| Fixture::new(columns, options).copy(text);
    assert_eq!(
        copy("n: number, u: unsigned", "", " +7 \t0x1f\n \n\t\n-0\t0b11\t"),
        "0\t3\n7\t31\n"
    );
    assert_eq!(
        copy("t: Tree", "", "$Node( $Leaf() ,1e1,[\"a\",nil] ) "),
        "$Node($Leaf, 10, [a, nil])\n"
    );
    assert_eq!(copy("a: symbol, b: symbol", "delimiter=\",\"", "[x,y],z\n[,z"), "[,z\n[x,y],z\n");
    assert_eq!(copy("n: number, s: symbol", "columns=\"2:0\"", "a\tb\t1\tc\n"), "1\ta\n");
    assert_eq!(copy("", "", "()\n"), "()\n");
    assert_eq!(copy("", "", ""), "");
}

#[test]
fn a_flaw_is_placed_and_named() {
    let pair = "a: number, b: unsigned";
    let cases = [
        (pair, "", "1\t2\n\n3\t-4\n", "3:3: in column `b` of `r`: expected an unsigned"),
        (
            pair,
            "",
            "1\t2.5\n",
            "1:3: in column `b` of `r`: expected an unsigned 64-bit integer, found `2.5`",
        ),
        (pair, "", "9223372036854775808\t1\n", "1:1: in column `a`"),
        (pair, "", "1\n", "1:2: expected 2 cells, found 1"),
        (
            "s: symbol, l: List",
            "",
            "é\t[a, [b]]\n",
            "1:9: in column `l` of `r`: expected `,`, found `]]`",
        ),
        ("t: Tree", "", "$Twig\n", "1:1: in column `t` of `r`: expected a branch of `Tree`"),
        ("s: symbol, n: number", "rfc4180=true", "\"a\nb\",x\n", "2:4: in column `n`"),
        (
            "s: symbol",
            "rfc4180=true",
            "a\n\"b\nc\n",
            "2:1: in column `s` of `r`: this quote is never closed",
        ),
        ("s: symbol", "rfc4180=true", "\"a\"b\n", "1:4: expected the end of the line"),
        (pair, "IO=jsonfile", "[[1, 2], [3, 0.5]]", " row 2: in `b`: expected an unsigned"),
    ];
    for (columns, options, text, expected) in cases {
        let error = Fixture::new(columns, options).read(text).unwrap_err();
        let message = &error.diagnostics[0].message;
        assert!(message.starts_with(&format!("r.facts:{expected}")), "{message}");
    }
}

#[test]
fn a_fact_is_shown_as_a_program_would_spell_it() {
    let fixture = Fixture::new("s: symbol, t: Tree", "");
    let rows = fixture.read("say \"\x1b\"\t$Node($Leaf, 2, [a, nil])").unwrap();
    let expected = r#"r("say \"\u{1b}\"", $Node($Leaf(), 2.0, ["a", nil]))"#;
    assert_eq!(fixture.codec().fact(0.into(), rows.row(0)), expected);
}
