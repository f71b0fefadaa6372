//! What the numbers are: the `ints` and `decimals` declarations of all the texts.

use super::refusal;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::Hint;
use crate::base::source::{Sources, Span};
use crate::lang::imp::lexer::{Class, Token};
use crate::rules::{Decimal, Ints};

/// The model that is `chosen`, or else declared in any of the `texts`. A declaration governs the
/// literals before it too.
pub fn ints<'a>(
    texts: impl Iterator<Item = &'a [Token]>,
    sources: &Sources,
    chosen: Option<Ints>,
) -> Result<Ints> {
    let mut declared: Option<(Ints, Span)> = None;
    for pair in texts.flat_map(|tokens| tokens.windows(2)).filter(|pair| pair[0].is("ints")) {
        let span = pair[1].span;
        let at_name = |message| Diagnostic::error(message).at(span);
        let ints: Ints = sources.snippet(span).parse().map_err(at_name)?;
        let disagreeing = declared.filter(|&(earlier, _)| earlier != ints);
        declared = Some((ints, span));
        match disagreeing {
            Some((earlier, place)) if place.file == span.file => {
                return Err(at_name(format!("the integer model is already `{earlier}`")).into());
            }
            Some((earlier, place)) if chosen.is_none() => {
                let message = format!("{} declares the model `{earlier}`", sources.locate(place));
                return Err(at_name(message).hint(Hint::ChooseInts).into());
            }
            _ => {}
        }
    }
    Ok(chosen.or(declared.map(|it| it.0)).unwrap_or_default())
}

/// The decimal places that are `chosen`, or else declared in any of the `texts`, or else 0.
pub fn places<'a>(
    texts: impl Iterator<Item = &'a [Token]>,
    sources: &Sources,
    chosen: Option<u8>,
    ints: Ints,
) -> Result<u8> {
    const ALLOWED: std::ops::RangeInclusive<i128> = 1..=Decimal::MAX_PLACES as i128;
    let limits = format!("decimals have 1 to {} places", Decimal::MAX_PLACES);
    let mut declared: Option<(u8, Span)> = None;
    for pair in texts.flat_map(|tokens| tokens.windows(2)).filter(|pair| pair[0].is("decimals")) {
        let span = pair[1].span;
        let places = match pair[1].class {
            Class::Number { value, places: 0, .. } if ALLOWED.contains(&value) => value as u8,
            _ => return Err(refusal(limits, span, "for hundredths, declare `decimals 2;`")),
        };
        let disagreeing = declared.filter(|&(earlier, _)| earlier != places);
        declared = Some((places, span));
        match disagreeing {
            Some((earlier, place)) if place.file == span.file => {
                let message = format!("the program already has `decimals {earlier}`");
                return Err(Diagnostic::error(message).at(span).into());
            }
            Some((earlier, place)) if chosen.is_none() => {
                let message = format!("{} declares `decimals {earlier}`", sources.locate(place));
                return Err(refusal(message, span, Hint::ChooseDecimals));
            }
            _ => {}
        }
    }
    let Some(places) = chosen.or(declared.map(|it| it.0)) else { return Ok(0) };
    if !ALLOWED.contains(&places.into()) {
        return Err(Error::new(format!("{limits}, not {places}")));
    }
    if ints != Ints::Int {
        let error = Diagnostic::error(format!("decimals need the model `int`, not `{ints}`"));
        return Err(Diagnostic { span: declared.map(|it| it.1), ..error }.into());
    }
    Ok(places)
}
