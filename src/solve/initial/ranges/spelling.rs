//! How the values of a range are spelt: as numbers, or as a list of texts.

use super::range::{FORMS, Reader};
use crate::base::diagnostic::Diagnostic;
use crate::io::table::parse_number;
use crate::rules::{AxisValues, Datum, Decimal, Ints, Stepped};

const ALL: &str = "all";

impl Reader<'_> {
    pub fn spelt_numbers(&mut self, text: &str) -> Result<AxisValues, Diagnostic> {
        let ints = self.coding.ints;
        if text == ALL {
            return self.every_word();
        }
        if text.contains(',') {
            return self.spelt_list(text);
        }
        let text = text.replace("..=", "..");
        let Some((low, rest)) = text.split_once("..") else { return self.spelt_list(&text) };
        let (high, step) = rest.split_once(':').map_or((rest, None), |(a, b)| (a, Some(b.trim())));
        let ends = [self.number(low, ints)?, self.number(high, ints)?];
        if step.is_some_and(|step| step.starts_with(['-', '−'])) {
            return Err(self.refuse_step());
        }
        // A step is a distance, so it need not be a value of the model.
        let step = step.map(|step| self.number(step, Ints::Unsigned(64))).transpose()?;
        self.steps(&ends, step.as_ref())
    }

    fn every_word(&self) -> Result<AxisValues, Diagnostic> {
        let ints = self.coding.ints;
        if ints.bits().is_none() {
            let error = self.refuse(&ALL, &format!("means every word, but `{ints}` has no end"));
            return Err(error.hint("give bounds, or choose words such as `u8`"));
        }
        Ok(AxisValues::Stepped(Stepped::fitting(ints.least(), ints.greatest(), 1)))
    }

    fn spelt_list(&mut self, text: &str) -> Result<AxisValues, Diagnostic> {
        let range = self.range;
        let items: Vec<_> = text.split(',').collect();
        if text.contains("..") {
            let error = Diagnostic::error(format!("{range} has both a comma and `..`"));
            return Err(error.hint("a list holds single values, and a number has no commas"));
        }
        let advice = "write one number with no commas, or put a space after each comma of a list";
        // No one lists a number as `000` or `050`, unless all are padded alike.
        let is_padded = |item: &&str| is_group(item) && item.starts_with('0');
        if starts_thousands(items[0]) && items[1..].iter().any(is_padded) {
            let message = format!("in {range}, a comma could separate thousands or values");
            return Err(Diagnostic::error(message).hint(advice));
        }
        // `100,200` is far more likely a list than `1,200` is.
        if let [first, rest @ ..] = &items[..]
            && starts_thousands(first)
            && first.trim_start_matches(['-', '+']).len() < 3
            && !rest.is_empty()
            && rest.iter().all(|item| is_group(item))
        {
            let message = format!("{range} lists {} values, not one", items.len());
            self.warnings.push(Diagnostic::note(message).hint(advice));
        }
        self.list(items.iter().map(|item| self.cell(&self.number(item, self.coding.ints)?)))
    }

    /// A whole number is read as a value of `ints`, which decides what `0xFF` means.
    fn number(&self, text: &str, ints: Ints) -> Result<Datum, Diagnostic> {
        let text = text.trim();
        if text.is_empty() {
            return Err(Diagnostic::error(format!("{} lacks a value", self.range)).hint(FORMS));
        }
        let fraction = text.parse::<Decimal>();
        let refuse = |why: &str| {
            self.refuse(&text, why)
                .hint("a range is written like `x=-4..4`, `x=0..100:5` or `x=0,1,7`")
        };
        // A table may hold `1.0`, but with no decimals it is more likely a slip here.
        match (text.contains('.') || text.contains("e-"), self.coding.places, fraction) {
            (true, 0, _) => Err(self.refuse_places(&text)),
            (true, _, Ok(decimal)) => Ok(decimal.into()),
            (true, places, Err(_)) => {
                Err(refuse(&format!("is not a number with at most {places} decimal places")))
            }
            (false, ..) => match parse_number(text.as_bytes(), ints) {
                Ok(cell) => Ok(ints.decode(cell).into()),
                Err(why) => Err(refuse(&why)),
            },
        }
    }

    /// Texts between commas, without the spaces round them. In double quotes a text may be anything,
    /// and a quote is doubled.
    pub fn spelt_texts(&self, text: &str) -> Result<Vec<String>, Diagnostic> {
        let is_number = |end: &str| end.trim().parse::<Decimal>().is_ok();
        let is_steps =
            text.split_once("..").is_some_and(|(a, b)| is_number(a) && b.split(':').all(is_number));
        if is_steps || text == ALL && !self.coding.lexicon.texts().any(|known| known == ALL) {
            return Err(self.refuse_steps_of_text());
        }
        let refuse = |why: &str| {
            let error = Diagnostic::error(format!("in {}, {why}", self.range));
            error.hint(r#"a list of texts is written like `north,"a, b",""`"#)
        };
        let mut texts = Vec::new();
        let mut rest = text;
        loop {
            let (item, after) = match rest.trim_start().strip_prefix('"') {
                Some(inside) => unquoted(inside).ok_or_else(|| refuse("a quote is not closed"))?,
                None => match rest.split_at(rest.find(',').unwrap_or(rest.len())) {
                    (item, _) if item.trim().is_empty() => return Err(refuse("a text is empty")),
                    (item, after) => (item.trim().into(), after),
                },
            };
            texts.push(item);
            match after.trim_start() {
                "" => return Ok(texts),
                after => {
                    rest = after.strip_prefix(',').ok_or_else(|| refuse("text follows a quote"))?
                }
            }
        }
    }
}

/// Whether `item` could stand before the first comma of a number's thousands.
fn starts_thousands(item: &str) -> bool {
    let digits = item.trim_start_matches(['-', '+']);
    (1..=3).contains(&digits.len()) && is_digits(digits) && !digits.starts_with('0')
}

/// Whether `item` could stand after such a comma.
fn is_group(item: &str) -> bool {
    let whole = item.split_once('.').map_or(item, |(whole, _)| whole);
    whole.len() == 3 && is_digits(whole)
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The text up to the closing quote, and what follows that.
fn unquoted(mut rest: &str) -> Option<(String, &str)> {
    let mut text = String::new();
    loop {
        let (part, after) = rest.split_once('"')?;
        text += part;
        let Some(more) = after.strip_prefix('"') else { return Some((text, after)) };
        text.push('"');
        rest = more;
    }
}
